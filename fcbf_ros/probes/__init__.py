"""Nodes that start others on a private domain and watch them, for the demo and the benchmark."""

import fcbf_ros.core.node  # noqa: F401  (holds BLAS to one thread, before NumPy loads)
