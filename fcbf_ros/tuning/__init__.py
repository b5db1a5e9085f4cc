"""The search for gains behind `fcbf tune`. Start reading at `tune.py`."""

import fcbf_ros.bench  # noqa: F401  (holds BLAS to one thread, before NumPy loads)
