"""What the user is told when there is no Gazebo, or it cannot be installed."""

import shutil

import pytest

from fcbf_ros.gazebo.installation import (
    PREFIX_VARIABLE,
    find_gazebo,
    install_if_missing,
    own_prefix,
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
    install_if_missing()
    with pytest.raises(ValueError, match=r"^Gazebo Harmonic or later is not installed: .*mamba.*$"):
        require_gazebo()
    assert not capsys.readouterr().out and not own_prefix().exists()


def test_the_size_is_stated_first_and_a_failed_install_is_not_used(programs, capsys):
    (programs / "micromamba").symlink_to(shutil.which("false", path="/usr/bin:/bin"))
    with pytest.raises(OSError, match="micromamba could not install Gazebo"):
        install_if_missing()
    assert " GB " in capsys.readouterr().out
    assert find_gazebo() is None
