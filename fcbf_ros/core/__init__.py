"""The unicycle safety filter, free of ROS. Start reading at `safety_filter.py`."""
