"""Messages in, as calls of `SafetyFilter`, and the command out."""
