"""Keep every test's DDS traffic on this machine, in a domain that no other test run uses."""

import fcntl
import logging
import os
import tempfile
from pathlib import Path

import pytest

from fcbf_ros.core import errors

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
DOMAIN_IDS = range(40, 100)  # above 101, DDS ports collide with Linux's ephemeral ones


@pytest.fixture(scope="session", autouse=True)
def private_ros_domain(tmp_path_factory):
    """Hold a lock on a free domain id, and set it for this process and its children."""
    for domain_id in DOMAIN_IDS:
        path = Path(tempfile.gettempdir()) / f"fcbf_ros_test_{os.getuid()}_{domain_id}.lock"
        with path.open("w") as lock, pytest.MonkeyPatch.context() as patch:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            patch.setenv("ROS_DOMAIN_ID", str(domain_id))
            patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
            if os.environ.get("ROS_DISTRO") == "humble":
                patch.setenv("ROS_LOCALHOST_ONLY", "1")
            for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
                patch.delenv(name, raising=False)
            patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_log")))
            yield domain_id
            return
    pytest.fail("every test domain id is taken by another test run")


@pytest.fixture(scope="session")
def caught_log(tmp_path_factory):
    """A file of the exceptions that the filter catches, here or in a forked worker."""
    path = tmp_path_factory.mktemp("caught") / "exceptions.log"
    path.touch()
    handler = logging.FileHandler(path)
    errors.LOGGER.addHandler(handler)
    errors.LOGGER.setLevel(logging.DEBUG)
    yield path
    errors.LOGGER.removeHandler(handler)
    handler.close()


@pytest.fixture(autouse=True)
def no_swallowed_exception(request, caught_log):
    """The filter brakes when its code raises, so a test of safety would pass on broken code."""
    caught_log.write_text("")
    yield
    caught = caught_log.read_text()
    if caught and not request.node.get_closest_marker("provokes_exceptions"):
        pytest.fail(f"the filter swallowed an exception:\n{caught[:3000]}", pytrace=False)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data beside the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the public data in ../shared/data")
    return SHARED_DATA
