"""What the filter does about it: the QP, the stop check behind it, and the limits."""
