"""The package's folders and imports are those that the architecture page states."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "fcbf_ros"
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| `(\S+)` \|.*\| `(\S+\.py)` \|(.*)\|$", PAGE, re.MULTILINE)
ALLOWED = {folder: set(re.findall(r"`(\S+)`", imports)) for folder, _, imports in ROWS}
ROS = re.compile(r"rcl\w*|rosidl\w*|tf2\w*|launch\w*|ament\w*|turtlesim|\w+_(msgs|srvs|interfaces)")
DYNAMIC = ("import_module", "__import__")


def imported(text, package):
    """The dotted name of all that a module of `package` imports, wherever it does so."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(DYNAMIC):
            names = (name for name in node.args[:1] if isinstance(name, ast.Constant))
            yield from (resolve_name(name.value, package) for name in names)


def place(name):
    """Where a dotted name lives, as the page calls it; None for a library other than ROS."""
    top, *parts = name.split(".")
    if top != PACKAGE.name:
        return "ROS" if ROS.fullmatch(top) else None
    for count in range(len(parts), 0, -1):
        for path in ("/".join(parts[:count]) + ".py", "/".join(parts[:count])):
            if path in ALLOWED:
                return path
    return PACKAGE.name


def permits(home, used):
    """`core` in a row stands for the public names and for all of core but its node."""
    free_of_ros = used == PACKAGE.name or (used.startswith("core") and "/node" not in used)
    names = {used, used.removeprefix("core/"), used.removeprefix("core/node/")}
    if home.startswith("core"):
        if not (used.startswith("core") or used == "ROS"):
            return False
    else:
        names = {used}
    return used == home or bool(names & ALLOWED[home]) or (free_of_ros and "core" in ALLOWED[home])


def forbidden(file, text):
    """What `text` imports against the page, as the file at that path in the package."""
    parts = (PACKAGE.name, *Path(file).with_suffix("").parts)
    used = {place(name) for name in imported(text, ".".join(parts[:-1]))} - {None}
    return {other for other in used if not permits(place(".".join(parts)), other)}


def test_every_folder_has_a_row_and_a_file_to_start_at():
    folders = {file.parent for file in PACKAGE.glob("*/**/*.py")}
    listed = {PACKAGE / name: start for name, start, _ in ROWS}

    assert {path for path in listed if path.suffix != ".py"} == folders
    for path, start in listed.items():
        assert ((path.parent if path.suffix else path) / start).is_file()


def test_every_import_is_on_the_page():
    found = {
        str(file): forbidden(file.relative_to(PACKAGE), file.read_text(encoding="utf-8"))
        for file in PACKAGE.glob("*/**/*.py")
    }
    assert found and not {file: used for file, used in found.items() if used}


def test_the_page_keeps_ros_to_the_nodes():
    with_ros = {
        name
        for name in ALLOWED
        if name.startswith(("core/node", "nodes", "bringup", "doctor", "probes"))
    }
    assert {name for name, allowed in ALLOWED.items() if "ROS" in allowed} == with_ros
    for name in ALLOWED.keys() - with_ros:
        assert not name.startswith("core") or not any(permits(name, used) for used in with_ros)


@pytest.mark.parametrize(
    ("file", "text", "used"),
    [
        ("core/node/new.py", "from fcbf_ros.sim.world import World", "sim"),
        ("core/node/new.py", "from fcbf_ros import SafetyFilter", "fcbf_ros"),
        ("core/control/new.py", "def late():\n    import fcbf_ros.bench.suite", "bench"),
        ("core/control/new.py", "from ...sim import plant", "sim"),
        ("core/geometry/new.py", "from .. import control", "core/control"),
        ("core/geometry/__init__.py", "from ..output import State", "core/output.py"),
        ("core/new.py", "from .node import filter_node", "core/node"),
        ("core/world/new.py", "from nav_msgs.msg import Odometry", "ROS"),
        ("sim/new.py", "import math, rclpy.node", "ROS"),
        ("sim/new.py", "importlib.import_module('rclpy')", "ROS"),
        ("sim/new.py", "from fcbf_ros.core.node.plumbing import ticker", "core/node/plumbing"),
        ("bench/new.py", "from fcbf_ros import tuning", "tuning"),
    ],
)
def test_an_import_against_the_page_is_found(file, text, used):
    assert forbidden(file, text) == {used}
