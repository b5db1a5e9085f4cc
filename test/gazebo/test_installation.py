"""What the user is told when there is no Gazebo, or it cannot be installed."""

import shutil

import pytest

from fcbf_ros.gazebo.installation import (
    MARKER_FILE,
    PREFIX_VARIABLE,
    SIMULATOR,
    find_gazebo,
    install_if_missing,
    require_gazebo,
)


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """An empty folder, which is the whole search path."""
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv(PREFIX_VARIABLE, raising=False)
    return folder


def test_without_an_installer_one_line_says_what_to_install(programs, capsys):
    install_if_missing(needs_bindings=True)
    with pytest.raises(ValueError, match=r"^Gazebo Harmonic or later is not installed: .*mamba.*$"):
        require_gazebo()
    assert not capsys.readouterr().out and not SIMULATOR.prefix.exists()


def test_the_size_is_stated_first_and_a_failed_install_is_not_used(programs, capsys):
    (programs / "micromamba").symlink_to(shutil.which("false", path="/usr/bin:/bin"))
    with pytest.raises(OSError, match="micromamba could not install Gazebo"):
        install_if_missing(needs_bindings=True)
    assert " GB " in capsys.readouterr().out
    assert find_gazebo() is None


def test_a_finished_install_that_does_not_run_is_named_and_not_deleted(programs):
    (programs / "micromamba").symlink_to(shutil.which("false", path="/usr/bin:/bin"))
    SIMULATOR.prefix.mkdir(parents=True)
    (SIMULATOR.prefix / MARKER_FILE).touch()
    with pytest.raises(OSError, match="does not run; delete it"):
        install_if_missing(needs_bindings=True)
    assert SIMULATOR.is_installed
