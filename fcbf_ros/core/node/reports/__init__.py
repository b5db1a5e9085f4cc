"""What the node tells people: its status, its drawing and mistakes in its wiring."""
