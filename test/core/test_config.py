import codecs
import pickle
from pathlib import Path

import numpy as np
import pytest

from fcbf_ros import FilterConfig, ParameterError
from fcbf_ros.core.config.files import read_parameter_file
from fcbf_ros.core.config.parameters import parameter_table

CLEAN = """\
/**:
  ros__parameters:
    margin: 0.001
    limits:
      max_speed: 1.0
    obstacles.circles: [1.0, 2.0, 0.5]
"""


def test_gains_derive_from_the_limits_and_can_be_overridden():
    nimble = FilterConfig.from_parameters({"limits.max_accel": 1.0})
    heavy = FilterConfig.from_parameters({"limits.max_accel": 0.3, "filter.k2": 3})

    assert heavy.gains.k1 < nimble.gains.k1
    assert heavy.gains.k2 == heavy.gains_at(0.1).k2 == 3.0
    assert heavy.gains_at(0.1).k1 > heavy.gains.k1


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"margin": -1}, "margin must be 0 to 5, not -1"),
        ({"margin": float("nan")}, "margin must be"),
        ({"margin": True}, "margin must be"),
        ({"rate": "fast"}, "rate must be"),
        ({"marign": 0.1}, "did you mean 'margin'"),
        ({"max_speed": 1}, "did you mean 'limits.max_speed'"),
        ({"obstacles.circles": [1, 2]}, "groups of x, y, r"),
        ({"obstacles.circles": [1, 2, -1]}, "negative radius"),
        ({"obstacles.circles": [1, 2, 3] * 10_001}, "10001 entries; at most 10000"),
        ({"obstacles.fence": [0, 0, 1, 1, 2, 2]}, "three or more corners"),
        ({"scan.pose": [0, 0]}, "has 2 numbers"),
        ({"cmd_out.type": "stamped"}, "one of auto, twist, twist_stamped"),
        ({"sources": ["limits"]}, "cannot name a sensor"),
    ],
)
def test_a_bad_value_is_refused_with_the_reason(given, message):
    with pytest.raises(ParameterError, match=message):
        FilterConfig.from_parameters(given)


def test_numpy_values_and_integers_are_floats():
    config = FilterConfig.from_parameters({"margin": np.int64(1), "scan.pose": np.arange(3)})

    assert type(config.margin) is float
    assert config.sources["scan"].pose == (0.0, 1.0, 0.0, 0.0, 0.0, 2.0)


def test_a_config_survives_pickling():
    config = FilterConfig.from_parameters({"margin": 0.2, "sources": ["front", "rear"]})
    assert pickle.loads(pickle.dumps(config)).parameters == config.parameters


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("0.001", "1e-3").encode(),
        CLEAN.replace(".0\n", "\n").replace("1.0, 2.0", "1, 2").encode(),
        (CLEAN + "    obstacles.fence: []\n    scan.pose:\n").encode(),
        codecs.BOM_UTF8 + CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.encode("utf-16"),
        CLEAN.replace("/**", "fcbf_filter").encode(),
        CLEAN.replace("/**", "/robot/fcbf_filter").encode(),
        (CLEAN + "other_node:\n  ros__parameters:\n    margin: 3\n").encode(),
    ],
)
def test_files_as_people_save_them_read_like_clean_ones(tmp_path, content):
    (path := tmp_path / "params.yaml").write_bytes(content)
    expected = {"margin": 0.001, "limits.max_speed": 1.0, "obstacles.circles": [1.0, 2.0, 0.5]}

    config = FilterConfig.from_parameters(read_parameter_file(path))

    assert config.parameters == FilterConfig.from_parameters(expected).parameters


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "    margin: 0.2\n", "line 7: 'margin' is given twice"),
        (CLEAN.replace("/**", "fcbf_fliter"), "no section for fcbf_filter"),
        ("margin: [1\n", "line 2"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, content, message):
    (path := tmp_path / "params.yaml").write_text(content)
    with pytest.raises(ValueError, match=message):
        read_parameter_file(path)


def table_row(parameter):
    default = parameter.default
    if isinstance(default, tuple):
        default = f"`[{', '.join(default)}]`" if default else "none"
    elif isinstance(default, float):
        default = f"{default:g}"
    elif default == "":
        default = "empty"
    else:
        default = f"`{str(default).lower()}`"
    accepted = parameter.range_text if parameter.choices or parameter.kind == "float" else ""
    restart = " Read-only." if parameter.read_only else ""
    return f"| `{parameter.name}` | {default} | {accepted} | {parameter.description}{restart} |"


def test_the_manual_lists_the_table_of_parameters():
    manual = (Path(__file__).parents[2] / "docs" / "parameters.md").read_text()
    assert "\n".join(map(table_row, parameter_table().values())) in manual
