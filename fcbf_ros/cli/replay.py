"""`fcbf replay`: what the filter would have done on a recorded drive."""

import argparse
import textwrap
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from fcbf_ros.presets import read_layers

NO_ROSBAGS = "reading bags needs the rosbags library ({error}): pip install 'rosbags>=0.11'"
HELD = (
    "Commands seem to be sent only on change, so each was held until the next. The filter itself "
    "stops the robot timeouts.command after the last one: repeat them, or raise that."
)
OUTPUTS = ("map.png", "timeline.png", "replay.csv", "params.yaml")
WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", metavar="BAG", type=Path, help="a ROS 1 or ROS 2 bag, or a CARMEN log")
    add("--out", metavar="DIR", type=Path, default=Path("fcbf_replay"), help="for the results")
    add("--params", metavar="FILE", type=Path, help="parameters (default: estimated from the bag)")
    add("--robot", metavar="NAME", help="a preset; --params overrides it")
    add("--odom", metavar="TOPIC", help="the Odometry topic, or none for a laser that stood still")
    add("--scan", metavar="TOPIC", help="the LaserScan topic")
    add("--cmd", metavar="TOPIC", help="the Twist or TwistStamped topic")


def run(arguments: argparse.Namespace) -> int:
    try:
        from fcbf_ros.replay.recording import open_recording
    except ImportError as error:
        raise OSError(NO_ROSBAGS.format(error=error)) from error
    from fcbf_ros.replay import plots, report
    from fcbf_ros.replay.drive import read_drive
    from fcbf_ros.replay.response import estimate_response
    from fcbf_ros.replay.settings import choose_settings
    from fcbf_ros.replay.shadow import run_shadow

    preset, own, _ = read_layers(arguments.robot, arguments.params)
    map_file, timeline_file, csv_file, params_file = (arguments.out / name for name in OUTPUTS)
    notes: list[str] = []
    with ExitStack() as stack:
        bag = open_recording(arguments.bag, stack)
        drive = read_drive(bag, vars(arguments), notes)
    arguments.out.mkdir(parents=True, exist_ok=True)
    _show(report.describe_inputs(bag, drive))

    response = estimate_response(drive)
    if response.holds_commands:
        notes.append(HELD)
    _show(report.describe_response(response))
    settings = choose_settings(drive, response, preset, own, notes)
    _show(report.describe_settings(settings))
    config = settings.config
    shadow = run_shadow(drive, config, settings.source, response.holds_commands)
    _show(report.describe_shadow(shadow))
    _show(report.describe_tracks(shadow))
    if notes:
        _show(textwrap.fill(f"Note: {note}", WIDTH, subsequent_indent="  ") for note in notes)

    if arguments.params and params_file.exists() and params_file.samefile(arguments.params):
        params_file = params_file.with_stem("params_replayed")  # keep the user's edits
    settings.write(params_file)
    report.write_csv(csv_file, shadow.samples)
    plots.draw_map(map_file, shadow)
    plots.draw_timeline(timeline_file, shadow, response, drive.start, config.margin)
    print("Written:", map_file, timeline_file, csv_file, params_file)
    return 0


def _show(lines: Iterable[str]) -> None:
    print(*lines, sep="\n", end="\n\n", flush=True)
