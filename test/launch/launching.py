"""Run the launch file with the real `ros2` command."""

import contextlib
import os
import signal
import subprocess
import time

PATIENCE = 120.0  # s
LAUNCH = ("launch", "fcbf_ros", "unicycle.launch.py")
DISCOVER = ("--no-daemon", "--spin-time", "2")


def run(command):
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    return result.returncode, result.stdout + result.stderr


def wait_for(condition, log):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.1)
    return result


def answer(command, log):
    """The command's output, once discovery lets it succeed."""

    def attempt():
        code, output = run(command)
        return code == 0 and output

    return wait_for(attempt, log)


@contextlib.contextmanager
def started(ros2, log, *arguments, launch=LAUNCH):
    """The launch's process, of which nothing is left on leaving."""
    with log.open("w") as file:
        process = subprocess.Popen(
            [*ros2, *launch, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
            env={**os.environ, "PYTHONUNBUFFERED": "1"},
            start_new_session=True,
            # A test run in a shell's background inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


@contextlib.contextmanager
def launched(ros2, log, *arguments, launch=LAUNCH):
    """Launch; on leaving, press Ctrl-C and check that every node exits cleanly."""
    with started(ros2, log, *arguments, launch=launch) as process:
        wait_for(lambda: "Filtering" in log.read_text() or process.poll() is not None, log)
        assert process.poll() is None, log.read_text()
        yield
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(PATIENCE) == 0
    output = log.read_text()
    assert output.count("finished cleanly") == output.count("process started"), output
    assert "Traceback" not in output, output


class Probe:
    """A node that spins while a test waits."""

    def __init__(self, node, executor):
        self.node, self._executor = node, executor

    def record(self, message_type, topic, qos=1000):
        messages = []
        self.node.create_subscription(message_type, topic, lambda m: messages.append(m), qos)
        return messages

    def wait_for(self, condition, log):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, log.read_text()
            self._executor.spin_once(timeout_sec=0.02)
