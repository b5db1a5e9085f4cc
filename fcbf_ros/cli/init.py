"""`fcbf init`: a commented parameter file from the one that Nav2 already has."""

import argparse
import shlex
import textwrap
from collections.abc import Iterator
from pathlib import Path

from fcbf_ros.core.config.commented_file import commented_file
from fcbf_ros.nav2 import Setup, read_nav2

TITLES = {
    "left": "Not carried over:",
    "gap": "Gaps that Nav2 takes and the filter refuses:",
    "warning": "Before you drive:",
}
WIDTH = 98


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, out = parser.add_argument, Path("fcbf_params.yaml")
    add("--nav2", metavar="FILE", type=Path, required=True, help="Nav2's parameter file")
    add("--out", metavar="FILE", type=Path, default=out, help="(default %(default)s)")
    add("--force", action="store_true", help="replace that file if it exists")
    add("--namespace", default="", help="the robot's namespace, if it has one")
    add(
        "--var",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="fills in $(var NAME), ${NAME} or <NAME>; may be repeated",
    )


def run(arguments: argparse.Namespace) -> int:
    nav2, out = arguments.nav2.expanduser(), arguments.out.expanduser()
    if malformed := [pair for pair in arguments.var if "=" not in pair]:
        raise ValueError(f"--var takes NAME=VALUE, not {malformed[0]!r}")
    variables = dict(pair.replace(":=", "=", 1).split("=", 1) for pair in arguments.var)
    setup = read_nav2(nav2, arguments.namespace, variables)
    if out.exists() and out.samefile(nav2):
        raise ValueError(f"{out}: is Nav2's own file; choose another --out")

    notes, usage = list(_notes(setup)), list(_usage(setup, nav2, out))
    title = f"Written by `fcbf init` from {nav2.name}. Units are SI."
    _write(out, commented_file([title, *notes, *usage], setup.settings), arguments.force)
    print(f"Read {nav2}:", *_origins(setup), *notes, *usage, "", f"Wrote {out}", sep="\n")
    return 0


def _write(out: Path, text: str, replace: bool) -> None:
    try:
        with out.open("w" if replace else "x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        problem = "exists; give --force to replace it" if out.is_file() and not replace else None
        problem = "is a folder" if out.is_dir() else problem or error.strerror
        raise ValueError(f"{out}: {problem}") from error


def _origins(setup: Setup) -> Iterator[str]:
    for name, (value, origin) in setup.settings.items():
        yield f"  {f'{name}: {list(value) if isinstance(value, tuple) else value}':<32}  {origin}"
    yield f"  {f'odometry: {setup.chain.odom_topic}':<32}  from {setup.chain.odom_origin}"


def _notes(setup: Setup) -> Iterator[str]:
    for kind, title in TITLES.items():
        if texts := [note.text for note in setup.notes if note.kind == kind]:
            yield from ("", title)
            for text in texts:
                yield from textwrap.wrap(
                    text, WIDTH, initial_indent="- ", subsequent_indent="  ", break_long_words=False
                )


def _usage(setup: Setup, nav2: Path, out: Path) -> Iterator[str]:
    """Topics and the namespace are launch arguments, so the commands carry them."""
    chain, namespace = setup.chain, [f"namespace:={setup.namespace}"] * bool(setup.namespace)
    beside = [f"params_file:={nav2}", f"fcbf_params_file:={out}", *namespace]
    alone = ["sim:=none", f"params_file:={out}", *namespace, f"odom:={chain.odom_topic}"]
    if chain.monitor_out not in (None, "", "cmd_vel"):
        alone.append(f"cmd_vel:={chain.monitor_out}")
    yield from ("", "Check every line marked GUESS. Then run the filter with Nav2, or by itself:")
    yield f"  fcbf check {shlex.quote(str(out))}"
    yield f"  ros2 launch fcbf_ros nav2.launch.py {shlex.join(beside)}"
    yield f"  ros2 launch fcbf_ros unicycle.launch.py {shlex.join(alone)}"
