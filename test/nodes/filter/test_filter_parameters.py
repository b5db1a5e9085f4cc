"""The filter node's parameters: declared from the table, checked, and live."""

from pathlib import Path

import pytest
import yaml
from filter_rig import DEFAULTS, FILTER, Rig
from rcl_interfaces.srv import DescribeParameters

from fcbf_ros import FilterConfig
from fcbf_ros.core.config.files import read_parameter_file
from fcbf_ros.core.config.parameters import parameter_table
from fcbf_ros.core.node.filter_node import FilterNode

STARTING_FILE = Path(__file__).resolve().parents[3] / "config" / "fcbf_filter.yaml"


def test_every_parameter_is_described_with_its_range(harness):
    harness.host(FilterNode, {"sources": "[front, rear]"})
    table = parameter_table(["front", "rear"])
    response = harness.call(DescribeParameters, "fcbf_filter/describe_parameters", names=[*table])
    for row, descriptor in zip(table.values(), response.descriptors, strict=True):
        assert (descriptor.description, descriptor.read_only) == (row.description, row.read_only)
        ranges = [(span.from_value, span.to_value) for span in descriptor.floating_point_range]
        assert ranges == ([(row.low, row.high)] if row.kind == "float" else [])


def test_changes_apply_while_driving_and_bad_ones_change_nothing(harness):
    rig = Rig(harness)
    rig.drive(0.4)
    assert rig.set({"limits.max_speed": 1, "obstacles.circles": [0, 5, 1]}).successful
    rig.drive(0.7)
    assert repr(rig.get("limits.max_speed")) == "1.0"
    assert list(rig.get("obstacles.circles")) == [0.0, 5.0, 1.0]
    assert rig.set({"obstacles.circles": []}).successful
    assert list(rig.get("obstacles.circles")) == []

    for name, value in (
        ("margin", -1),
        ("margin", float("nan")),
        ("margin", "wide"),
        ("obstacles.circles", [1.0, 2.0]),
        ("obstacles.circles", None),
        ("rate", 20.0),
    ):
        result = rig.set({"limits.max_speed": 0.1, name: value})
        assert not result.successful
        assert name in result.reason
    assert (rig.get("limits.max_speed"), rig.get("margin")) == (1.0, DEFAULTS.margin)
    rig.drive(0.8)
    rig.assert_smooth()


def test_file_may_hold_integers_empty_lists_and_nav2_footprints(harness, tmp_path):
    path = tmp_path / "robot.yaml"
    path.write_text(
        "/**:\n  ros__parameters:\n    margin: 1\n    sources: []\n    obstacles.circles: []\n"
        "    robot.footprint: '[[1, 1], [-1, 1], [0, -1]]'\n"
    )
    node = harness.host(FilterNode, arguments=["--params-file", str(path)])
    assert repr(node.get_parameter("margin").value) == "1.0"
    assert node.get_parameter("sources").value == []
    assert node.get_parameter("robot.footprint").value == [1, 1, -1, 1, 0, -1]


def test_all_of_a_nodes_parameters_can_be_saved_and_given_back(harness, tmp_path):
    node = harness.host(FilterNode, {"margin": 0.07})
    values = {name: p.value for name, p in node.get_parameters_by_prefix("").items()}
    values["qos_overrides"] = {"/parameter_events": {"publisher": {"depth": 1000}}}
    path = tmp_path / "dump.yaml"
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))

    assert FilterConfig.from_parameters(read_parameter_file(path)).margin == 0.07
    again = harness.host(FilterNode, arguments=["--params-file", str(path), "-r", "__node:=again"])
    assert again.get_parameter("margin").value == 0.07


def test_starting_file_holds_the_defaults_and_braking_under_any_namespace(harness):
    expected = DEFAULTS.updated(
        {"limits.max_decel": 1.0, "limits.emergency_decel": 1.5, "scan.pose": [0, 0, 0]}
    ).parameters
    assert FilterConfig.from_parameters(read_parameter_file(STARTING_FILE)).parameters == expected
    node = harness.host(FilterNode, arguments=["--params-file", str(STARTING_FILE)])
    assert node.get_parameter("scan.pose").value == [0, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["-p", "limits.max_sped:=1.0"], "did you mean 'limits.max_speed'"),
        (["-p", "margin:=-1"], "margin must be"),
        (["-p", "scan.topic:=no spaces"], "no spaces"),
        (["-r", "cmd_vel_nominal:=cmd_vel"], "same topic"),
    ],
)
def test_bad_start_is_one_line_and_a_failure(harness, arguments, complaint):
    node = harness.start(FILTER, arguments=arguments)
    harness.wait_for(lambda: node.exited, "the exit")
    assert node.process.returncode == 1
    (line,) = node.log.splitlines()
    assert complaint in line
