"""Benchmarks and the hostile campaign, on the simulator. Only the `node` suite needs ROS."""

import os

# Episodes run one to a core, and ticks are timed as the node runs them. NumPy reads these on load.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
