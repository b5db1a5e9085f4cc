"""Each limit on a recording, lowered to the size of a small one."""

import pytest
from synthetic_bags import write_bag
from test_carmen import log_text
from test_replay import ROWS, interventions, read

from fcbf_ros.bench.sensor_files import read_sensor_log
from fcbf_ros.replay.carmen import CarmenLog


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp("bag"), ROWS, "mcap")


@pytest.mark.parametrize(
    ("limit", "needed"),
    [
        ("drive.MAX_MESSAGES", 90 + 45 + 225),
        ("drive.MAX_RANGE_BYTES", 45 * 180 * 4),
        ("mount.MAX_TF_FRAMES", 2),
    ],
)
def test_a_bag_is_read_at_a_limit_and_refused_beyond_it(bag, monkeypatch, limit, needed):
    monkeypatch.setattr(f"fcbf_ros.replay.{limit}", needed)
    assert len(read(bag)[0].track) == 90
    monkeypatch.setattr(f"fcbf_ros.replay.{limit}", needed - 1)
    with pytest.raises(
        ValueError, match=f"^the recording has more than the limit of {needed - 1:,} "
    ):
        read(bag)


@pytest.mark.parametrize("limit", ["bag.MAX_MESSAGE_BYTES", "shadow.MAX_TICKS"])
def test_a_large_message_or_a_long_replay_is_not_called_damaged(bag, monkeypatch, limit):
    monkeypatch.setattr(f"fcbf_ros.replay.{limit}", 200)
    with pytest.raises(ValueError, match=r"^the recording has more than the limit of 200 "):
        interventions(read(bag)[0])


@pytest.mark.parametrize("limit", ["MAX_LOG_BYTES", "MAX_LOG_LINES", "MAX_RANGE_BYTES"])
def test_a_log_over_a_limit_is_refused(tmp_path, monkeypatch, limit):
    (file := tmp_path / "drive.clf").write_bytes(log_text())
    monkeypatch.setattr(f"fcbf_ros.replay.carmen.{limit}", 50)
    with pytest.raises(ValueError, match="than the limit of"):
        CarmenLog(file)


def test_the_sensors_suite_measures_the_first_scans_of_a_long_recording(bag, capsys):
    assert read_sensor_log(bag, most_ranges=20 * 180).ranges.shape == (20, 180)
    assert "only the first 20 of 45 scans" in capsys.readouterr().err
