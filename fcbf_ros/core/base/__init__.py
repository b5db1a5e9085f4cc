"""Watching the base: whether it follows its commands, how late, and if it gets anywhere."""
