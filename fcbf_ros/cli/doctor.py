"""`fcbf doctor`: what is wired wrongly on a live robot, and what to type."""

import argparse

from fcbf_ros.doctor.diagnosis import diagnose

LONGEST = 600.0  # s
INDENT = 9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--namespace", default="", help="one robot of several")
    add("--seconds", type=float, default=4.0, help="how long to listen (default %(default)g)")


def run(arguments: argparse.Namespace) -> int:
    if not 0.0 < arguments.seconds <= LONGEST:
        raise ValueError(f"--seconds must be above 0 and at most {LONGEST:g}")
    try:
        from fcbf_ros.doctor.listening import take_survey
    except ImportError as error:
        raise ValueError(f"the doctor needs ROS 2 ({error}); source it first") from error

    print(f"Listening for {arguments.seconds:g} s. Nothing is commanded.", flush=True)
    findings = diagnose(take_survey(arguments.seconds, arguments.namespace))
    for level, text, remedy in findings:
        print(f"{level:{INDENT}}{text}")
        for number, line in enumerate(remedy.splitlines()):
            print(f"{'':{INDENT}}{'   ' if number else '-> '}{line}")
    problems = sum(finding.level == "PROBLEM" for finding in findings)
    print(f"Problems: {problems or 'none'}")
    return int(problems > 0)
