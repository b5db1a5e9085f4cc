"""The simulators and their driver as ROS 2 nodes. The filter's own is in `core.node`."""

import fcbf_ros.core.node  # noqa: F401  (holds BLAS to one thread, before NumPy loads)
