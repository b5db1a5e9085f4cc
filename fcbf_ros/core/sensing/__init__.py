"""What each range sensor has seen. Start reading at `perception.py`."""
