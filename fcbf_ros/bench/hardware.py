"""What a benchmark ran on."""

import os
import platform
from importlib.metadata import version
from pathlib import Path

CPU_INFO = Path("/proc/cpuinfo")


def describe() -> dict[str, object]:
    return {
        "cpu": _cpu(),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "osqp")},
    }


def _cpu() -> str:
    for line in CPU_INFO.read_text().splitlines() if CPU_INFO.exists() else []:
        key, _, value = line.partition(":")
        if key.strip() in ("model name", "Model"):  # the latter on a Raspberry Pi
            return value.strip()
    return platform.processor() or "unknown"
