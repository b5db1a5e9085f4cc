"""The YAML reader refuses what would hang or crash it, and still reads what is merely large."""

import pytest

from fcbf_ros import FilterConfig
from fcbf_ros.core.config import yaml_reader
from fcbf_ros.core.config.files import read_parameter_file
from fcbf_ros.core.config.parameters import MAX_OBSTACLES
from fcbf_ros.core.config.yaml_reader import MAX_BYTES, MAX_DEPTH, check_limits, read_yaml
from fcbf_ros.sim.world_files import load_world


def chained(first, link, count):
    """Each anchor holds `link`, in which @ stands for an alias of the one before."""
    rest = (f"a{i + 1}: &a{i + 1} {link.replace('@', f'*a{i}')}\n" for i in range(count))
    return f"a0: &a0 {first}\n" + "".join(rest)


BEYOND = {
    "size": ("#" * (MAX_BYTES + 1), "larger than the limit of 4 MB"),
    "brackets": ("a: " + "[" * 600, "line 1: is nested deeper than the limit of 64"),
    "indents": ("".join(f"{' ' * i}a:\n" for i in range(500)), "line 65: is nested deeper"),
    "aliases": (chained("[1]", "[@, @, @, @]", 30), "250,000 values once its aliases"),
    "merges": (chained("{k: 1}", "{<<: [@, @, @]}", 30), "250,000 values once its aliases"),
    "aliased depth": (chained("[1]", "[@]", 100), "64 levels once its aliases"),
    "aliased text": (chained("x" * 10_000, "[@, @]", 12), "4 MB once its aliases"),
    "loop": ("a: &a {b: *a}", r"the alias \*a contains itself"),
    "digits": ("a: " + "9" * 5000, "a number of over 400 digits"),
    "date": ("\na: 2024-13-01", "line 2: '2024-13-01' is not a valid timestamp"),
    "tag": ("a: !!bool maybe", "'maybe' is not a valid bool"),
    "list as mapping": ("a: !!map [1]", "expected a mapping"),
}


@pytest.mark.parametrize("reader", [read_parameter_file, load_world])
@pytest.mark.parametrize("case", BEYOND)
def test_a_file_beyond_the_limits_gets_one_line(tmp_path, reader, case):
    content, message = BEYOND[case]
    (path := tmp_path / "file.yaml").write_text(content)
    with pytest.raises(ValueError, match=rf"^\S*file.yaml.*{message}.*$"):
        reader(path)


def test_plain_values_are_counted_with_or_without_libyaml(tmp_path, monkeypatch):
    monkeypatch.setattr(yaml_reader, "MAX_VALUES", 5)
    (path := tmp_path / "file.yaml").write_text("a: [1, 2]")
    assert read_yaml(path) == {"a": [1, 2]}
    path.write_text("a: [1, 2, 3]")
    for _ in ("with", "without"):
        with pytest.raises(ValueError, match=r"limit of 5 values$"):
            read_yaml(path)
        monkeypatch.delattr("yaml.CSafeLoader", raising=False)


def test_the_deepest_file_and_ordinary_aliases_are_read(tmp_path):
    (path := tmp_path / "file.yaml").write_text("[" * MAX_DEPTH + "]" * MAX_DEPTH)
    assert str(read_yaml(path)) == path.read_text()
    path.write_text("front: &laser {timeout: 1, track: no}\nrear: {<<: *laser, timeout: 2}\n")
    given = read_parameter_file(path) | {"sources": ["front", "rear"]}
    rear = FilterConfig.from_parameters(given).sources["rear"]
    assert (rear.timeout, rear.track) == (2.0, False)


def test_the_most_obstacles_that_the_filter_takes_are_within_the_limits(tmp_path):
    number = "        - -1234.5678901234567\n"
    circles, fence = number * 3 * MAX_OBSTACLES, number * 2 * MAX_OBSTACLES
    (path := tmp_path / "file.yaml").write_text(f"circles:\n{circles}fence:\n{fence}")
    assert check_limits(path) is None
