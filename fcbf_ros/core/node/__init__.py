"""The filter's ROS shell: the only part of `core` that imports ROS. Start at `filter_node.py`."""

import os

# The matrices are tiny, so BLAS worker threads only burn CPU. NumPy reads these as it loads.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
