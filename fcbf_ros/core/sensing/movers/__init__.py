"""Finding what moves in one sensor's views, and following it. Start at `tracker.py`."""
