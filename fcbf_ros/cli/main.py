"""Picks the subcommand and imports only that one.

A subcommand is a module with `add_arguments(parser)` and `run(arguments) -> exit code`. It reports
bad input by raising ValueError or OSError.
"""

import argparse
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from fcbf_ros.core.process import interrupt_on_exit_signal

SUBCOMMANDS = {
    "demo": "run the filter, the simulator and a reckless driver as ROS 2 nodes",
    "init": "write a parameter file from Nav2's",
    "check": "validate a parameter file and print what follows from it",
    "doctor": "listen to a live robot, and say what is wired wrongly",
    "paper": "run the paper's case study and draw its figures",
    "replay": "run the filter beside a recorded bag, and estimate the robot's response",
    "tune": "search the gains for your robot in simulation, and write a parameter file",
    "bench": "measure the filter in simulation",
}
EXIT_ERROR = 2
EXIT_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Entry point of the `fcbf` executable."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="fcbf", description="Tools for the FCBF safety filter.")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    interrupt_on_exit_signal()
    try:
        for name, summary in SUBCOMMANDS.items():
            subparser = subparsers.add_parser(name, help=summary, description=summary)
            if words[:1] == [name]:
                module = import_module(f"fcbf_ros.cli.{name}")
                module.add_arguments(subparser)
                subparser.set_defaults(run=module.run)
        arguments = parser.parse_args(words)
        return int(arguments.run(arguments))
    except (ValueError, OSError) as error:
        _complain(f"fcbf: {error}")
        return EXIT_ERROR
    except MemoryError:
        _complain("fcbf: out of memory; use a smaller input (see docs/limits.md)")
        return EXIT_ERROR
    except KeyboardInterrupt:
        _complain("\nfcbf: interrupted")
        return EXIT_INTERRUPTED


def _complain(text: str) -> None:
    with suppress(OSError):  # the terminal may have gone
        print(text, file=sys.stderr)
