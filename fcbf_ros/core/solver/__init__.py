"""OSQP, as the tick and `theory` use it."""
