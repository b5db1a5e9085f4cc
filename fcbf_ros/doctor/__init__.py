"""Listening to a live robot, and saying what is wired wrongly. Start at `diagnosis.py`."""
