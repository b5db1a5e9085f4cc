"""Builds the package for colcon and for pip. What both need to know stands in package.xml."""

import os
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "fcbf_ros"
MANIFEST = ElementTree.parse("package.xml")

# colcon, which sets this variable, puts the entry points in lib/ and only bin/ on the path.
# pip puts them in bin/ itself, where a second `fcbf` would overwrite the first.
ON_THE_PATH = [("bin", ["resource/fcbf"])] if "COLCON" in os.environ else []


def shared(folder):
    """One `data_files` entry for each directory in `folder`."""
    entries = {}
    for file in sorted(Path(folder).rglob("*")):
        if file.is_file() and file.suffix != ".pyc":
            entries.setdefault(f"share/{NAME}/{file.parent}", []).append(str(file))
    return list(entries.items())


def requirements(file):
    """The lines of a requirements file, without its comments."""
    source = Path(__file__).resolve().parent  # `colcon build --symlink-install` runs a link to this
    lines = (source / file).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={
        f"{NAME}.gazebo": ["*.yaml"],
        f"{NAME}.presets": ["*.yaml"],
        f"{NAME}.sim": ["worlds/*.yaml"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *shared("config"),
        *shared("launch"),
        *ON_THE_PATH,
    ],
    install_requires=[
        "matplotlib",
        "numpy>=1.21",
        "osqp>=1.0",
        "pillow",
        "PyYAML",
        "rosbags>=0.11",
        "scipy",
        "sympy",
        "tqdm",
    ],
    extras_require={
        "cbfpy": ["cbfpy[elastiqp]"],
        "ros": requirements("requirements/ros.txt"),
        "test": ["daqp", "pytest"],
    },
    entry_points={
        "console_scripts": [
            "fcbf = fcbf_ros.cli.main:main",
            "fcbf_driver = fcbf_ros.executables:fcbf_driver",
            "fcbf_filter = fcbf_ros.executables:fcbf_filter",
            "fcbf_gazebo = fcbf_ros.executables:fcbf_gazebo",
            "fcbf_sim = fcbf_ros.executables:fcbf_sim",
            "fcbf_turtlesim = fcbf_ros.executables:fcbf_turtlesim",
        ]
    },
    zip_safe=False,
)
