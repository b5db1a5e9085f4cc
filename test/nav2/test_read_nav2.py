"""Nav2's parameter files, as people keep them, give the filter the right figures."""

import pytest
import yaml

from fcbf_ros.nav2 import Dock, read_nav2

BOX = "[[0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2]]"
CORNERS = (0.3, 0.2, 0.3, -0.2, -0.3, -0.2, -0.3, 0.2)
DWB = {"plugin": "dwb_core::DWBLocalPlanner", "max_vel_x": 0.7, "max_vel_theta": 1.2}
MPPI = {"plugin": "nav2_mppi_controller::MPPIController"}
PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
SHIM = "nav2_rotation_shim_controller::RotationShimController"
SPEEDS = ("limits.max_speed", "limits.max_reverse_speed", "limits.max_turn_rate")
ACCELS = ("limits.max_accel", "limits.max_decel", "limits.emergency_decel", "limits.max_turn_accel")


def nodes(**sections):
    """A file's content. Each costmap's key is doubled, as Nav2 needs it."""
    content = {name: {"ros__parameters": values} for name, values in sections.items()}
    return {name: {name: part} if "costmap" in name else part for name, part in content.items()}


def layer(**sources):
    return {"observation_sources": " ".join(sources), **sources}


@pytest.fixture
def read(tmp_path):
    def run(content=None, namespace="", variables=None, overrides=None, **sections):
        content = nodes(**sections) if content is None else content
        text = content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False)
        (path := tmp_path / "nav2.yaml").write_text(text)
        return read_nav2(path, namespace, variables, overrides)

    return run


def values(setup, *names):
    return tuple(setup.parameters.get(name) for name in names)


def said(setup, kind):
    return "\n".join(note.text for note in setup.notes if note.kind == kind)


@pytest.mark.parametrize(
    "footprint",
    [BOX, yaml.safe_load(BOX), "[ [+.3 .2] [3e-1, -0.2,],\n[-.3,-.2], [-0.30, 0.2], ]"],
)
def test_a_footprint_outranks_the_radius_in_any_spelling(read, footprint):
    setup = read(local_costmap={"robot_radius": 0.1, "footprint": footprint})
    assert values(setup, "robot.footprint", "robot.radius") == (CORNERS, None)


def test_the_size_is_the_local_costmaps_then_the_globals_then_a_guess(read):
    local, wide = {"robot_radius": 0.3, "footprint": "[]"}, {"robot_radius": 0.4}
    both = read(local_costmap=local, global_costmap=wide)
    assert both.parameters["robot.radius"] == 0.3
    assert "global_costmap.robot_radius is larger" in said(both, "warning")
    assert read(local_costmap={}, global_costmap=wide).parameters["robot.radius"] == 0.4
    neither = read(controller_server={})
    assert {"robot.radius", "limits.max_speed", "sources"} <= {*neither.guessed}
    assert "No costmap states the robot's size" in said(neither, "warning")


def test_a_gap_note_gives_both_widths_and_a_cure_that_works(read):
    gap = said(read(local_costmap={"footprint": BOX}), "gap")
    assert "from 0.42 m wide" in gap and "under 0.50 m" in gap and "padding to 0.05." in gap
    assert not said(read(local_costmap={"footprint": BOX, "footprint_padding": 0.05}), "gap")

    sizeless = said(read(local_costmap={"robot_radius": 0.4}, global_costmap={}), "gap")
    assert "global_costmap, Nav2 plans through gaps from 0.22 m" in sizeless
    assert "robot_radius of 0.45." in sizeless


@pytest.mark.parametrize(("planner", "narrow"), [("NavfnPlanner", 1), ("SmacPlannerHybrid", 0)])
def test_most_planners_keep_only_the_inscribed_circle_clear(read, planner, narrow):
    stubby = {"footprint": BOX.replace("[0.3", "[0.1"), "footprint_padding": 0.05}
    setup = read(global_costmap=stubby, planner_server={"GridBased": {"plugin": planner}})
    assert said(setup, "gap").count("from 0.30 m wide") == narrow


def test_the_smoother_sets_speeds_and_deadband(read):
    smoother = {
        "max_velocity": [0.6, 0, 1.5],
        "min_velocity": [-0.2, 0, -1.1],
        "deadband_velocity": [0.02, 0, 5],
    }
    setup = read(velocity_smoother=smoother, controller_server={"FollowPath": DWB})
    assert values(setup, *SPEEDS) == (0.6, 0.2, 1.1)
    assert values(setup, "robot.min_speed", "robot.min_turn_rate") == (0.02, None)
    assert setup.settings["limits.max_speed"].origin == "from velocity_smoother.max_velocity"
    assert "max_vel_x, 0.7" in said(setup, "left") and "deadband" in said(setup, "left")


@pytest.mark.parametrize(
    ("controller", "speeds"),
    [
        (DWB, (0.7, 0.0, 1.2)),
        (DWB | {"min_vel_x": 0.1}, (0.7, 0.0, 1.2)),
        (DWB | {"min_vel_x": -0.1}, (0.7, 0.1, 1.2)),
        (DWB | {"plugin": "teb::Planner", "max_vel_x_backwards": 0.3}, (0.7, 0.3, 1.2)),
        (DWB | MPPI, (0.5, 0.35, 1.9)),
        (MPPI | {"vx_max": 1, "vx_min": 0, "wz_max": "0.8"}, (1.0, 0.0, 0.8)),
        ({"plugin": PURSUIT, "desired_linear_vel": 0.4, "allow_reversing": True}, (0.4, 0.4, 1.8)),
        ({"plugin": "nav2_graceful_controller::GracefulController"}, (0.5, 0.0, 1.0)),
        (DWB | {"plugin": SHIM, "primary_controller": DWB["plugin"]}, (0.7, 0.0, 1.8)),
        ({"plugin": SHIM, "primary_controller": MPPI}, (0.5, 0.35, 1.9)),
        (DWB | {"plugin": "graceful_controller/GracefulControllerROS"}, (0.7, 0.0, 1.2)),
        (DWB | {"plugin": "my_mppi::MPPIController"}, (0.7, 0.0, 1.2)),
        ({"plugin": "fork::Pursuit", "desired_linear_vel": 0.9, "wz_max": 1}, (0.9, 0.0, 1.0)),
    ],
)
def test_without_a_smoother_the_controller_sets_the_speeds(read, controller, speeds):
    server = {"controller_plugins": ["Drive"], "Drive": controller, "Unused": {"max_vel_x": 9}}
    setup = read(controller_server=server)
    assert values(setup, *SPEEDS) == speeds
    assert ("Reversing is forbidden" in said(setup, "warning")) == (not speeds[1])


@pytest.mark.parametrize(("top", "speeds"), [(0.2, (0.2, 0.2, 2.0)), (1, (1.0, 0.5, 2.0))])
def test_a_smoother_with_only_top_speeds_still_reverses(read, top, speeds):
    setup = read(velocity_smoother={"max_velocity": [top, 0, 999]})
    assert values(setup, *SPEEDS) == speeds
    assert "limits.max_turn_rate" in setup.guessed


def test_recoveries_may_back_up_and_spin_unless_the_smoother_forbids_it(read):
    robot = {"controller_server": {"FollowPath": DWB}, "behavior_server": {"max_rotational_vel": 2}}
    assert values(read(**robot), *SPEEDS) == (0.7, 0.15, 2.0)
    smoother = {"min_velocity": [0, 0, 0, 0, 0, -1]}
    assert values(read(**robot, velocity_smoother=smoother), *SPEEDS) == (0.7, 0.0, 1.0)


@pytest.mark.parametrize(
    ("smoother", "controller", "expected"),
    [
        ({}, {}, (0.5, 0.5, 1.5, 2.0)),
        ({"max_accel": [2.5, 0, 3.2], "max_decel": [-2.5, 0, -3.2]}, {}, (0.5, 0.5, 1.5, 2.0)),
        ({"max_accel": [0.4, 0, 1.5], "max_decel": [-0.3, 0, -1.0]}, {}, (0.4, 0.3, 0.3, 1.0)),
        ({"max_decel": [-9, 0, -9]}, {"decel_lim_x": -0.9}, (0.5, 0.5, 0.9, 2.0)),
        ({}, {"acc_lim_x": 0.2, "decel_lim_x": 0.0}, (0.2, 0.2, 0.2, 2.0)),
    ],
)
def test_nav2s_accelerations_can_only_lower_ours(read, smoother, controller, expected):
    setup = read(velocity_smoother=smoother, controller_server={"FollowPath": DWB | controller})
    assert values(setup, *ACCELS) == expected
    assert {*ACCELS} <= {*setup.guessed} and "Measure the brakes" in said(setup, "warning")


def test_car_like_and_holonomic_bases(read):
    def with_model(model):
        controller = MPPI | {"motion_model": model, "AckermannConstraints": {"min_turning_r": 0.9}}
        return read(controller_server={"FollowPath": controller})

    assert with_model("Ackermann").parameters["robot.min_turn_radius"] == 0.9
    assert "robot.min_turn_radius" not in with_model("DiffDrive").parameters
    assert "sideways" not in said(with_model("DiffDrive"), "warning")
    assert "sideways" in said(with_model("Omni"), "warning")


def test_each_sensor_in_use_is_taken_once(read):
    cloud = {"topic": "/points", "data_type": "PointCloud2", "min_obstacle_height": 0.0}
    setup = read(
        collision_monitor={
            "observation_sources": ["front", "old", "zones"],
            "front": {"topic": "lidar"},
            "old": {"enabled": False},
            "zones": {"type": "polygon"},
        },
        local_costmap={
            "plugins": ["voxels", "sonars"],
            "voxels": layer(
                laser={"topic": "/lidar"},
                robot=cloud | {"max_obstacle_height": 0.8, "obstacle_max_range": 9999},
                eraser={"topic": "/rear", "marking": False},
            ),
            "sonars": {"topics": ["/left/range", "/right/range"]},
            "unlisted": layer(spare={}),
        },
        global_costmap={"obstacles": layer(far={"topic": "/far"})},
    )
    found = {
        name: values(setup, f"{name}.type", f"{name}.topic") for name in setup.parameters["sources"]
    }
    assert found == {
        "scan": ("scan", "lidar"),
        "cloud": ("cloud", "/points"),
        "range": ("range", "/left/range"),
        "range_2": ("range", "/right/range"),
    }
    band = values(setup, "cloud.min_height", "cloud.max_height", "cloud.max_range")
    assert band == (None, 0.8, None)
    for name in ("monitor.old", "monitor.zones", "unlisted", "/far", "9999"):
        assert name in said(setup, "left")


def test_without_near_sensors_the_global_costmaps_or_the_localizers_is_used(read):
    far = read(global_costmap={"obstacles": layer(base_scan={})})
    assert far.parameters["scan.topic"] == "base_scan"
    assert read(controller_server={}, amcl={"scan_topic": "top"}).parameters["scan.topic"] == "top"


def test_the_chain_is_reported(read):
    stamped = {"enable_stamped_cmd_vel": True}
    setup = read(
        nodes(
            velocity_smoother={"odom_topic": "odom"},
            bt_navigator={"odom_topic": "/odometry/filtered"},
            collision_monitor={"cmd_vel_in_topic": "smooth", "cmd_vel_out_topic": "base/cmd"},
            docking_server={"docks": ["home"], "home": {"pose": [1, 2, 0.5]}},
        )
        | nodes(**{"/**": stamped})
    )
    chain = setup.chain
    assert (chain.monitor_in, chain.monitor_out) == ("smooth", "base/cmd")
    assert (chain.odom_topic, chain.stamped) == ("/odometry/filtered", True)
    assert chain.docks == (Dock("home", "map", (1.0, 2.0, 0.5)),)
    assert values(setup, "cmd_in.type", "cmd_out.type") == ("auto", "auto")  # Humble ignores it

    mixed = read(controller_server=stamped, behavior_server={"enable_stamped_cmd_vel": "False"})
    assert (mixed.chain.stamped, mixed.chain.monitor_out) == (None, None)
    assert mixed.parameters["cmd_in.type"] == "auto"
    assert "false for behavior_server" in said(mixed, "warning")


@pytest.mark.parametrize("namespace", ["", "/left/"])
@pytest.mark.parametrize(
    "key",
    [
        "local_costmap/local_costmap",
        "local_costmap",
        "/left/local_costmap/local_costmap",
        "/**/local_costmap",
        "/*/local_costmap/local_costmap",
        "<robot_namespace>/local_costmap/local_costmap",
        "$(var robot)/local_costmap/local_costmap",
    ],
)
def test_a_section_is_found_under_any_key(read, key, namespace):
    setup = read({key: {"ros__parameters": {"robot_radius": 0.3}}}, namespace)
    assert setup.parameters["robot.radius"] == 0.3
    assert ("Nav2 ignores" in said(setup, "warning")) == (key == "local_costmap")


def test_one_robot_of_several_must_be_named(read):
    sizes = {"left": 0.3, "right": 0.4}
    fleet = {name: nodes(local_costmap={"robot_radius": size}) for name, size in sizes.items()}
    assert read(fleet, "right").parameters["robot.radius"] == 0.4
    assert read({"left": fleet["left"]}).namespace == "left"
    with pytest.raises(ValueError, match="describes left, right, so name one"):
        read(fleet)
    with pytest.raises(ValueError, match="describes left, right, not third"):
        read(fleet, "third")


def test_placeholders_are_filled_or_reported(read, monkeypatch):
    monkeypatch.setenv("TOP_SPEED", "0.9")
    monkeypatch.delenv("TOP_TURN", raising=False)
    sources = layer(a={"topic": "<robot_namespace>/scan"}, b={"topic": "$(var rear)"})
    content = nodes(
        local_costmap={"robot_radius": "${size}", "layer": sources | {"enabled": "ZONE_ENABLED"}},
        velocity_smoother={"max_velocity": ["$(env TOP_SPEED)", 0, "$(env TOP_TURN 1.1)"]},
        bt_navigator={"default_nav_to_pose_bt_xml": "$(find-pkg-share mine)/tree.xml"},
    )
    setup = read(content, "left", {"size": "0.3"})
    found = values(setup, "robot.radius", "limits.max_speed", "limits.max_turn_rate", "scan.topic")
    assert found == (0.3, 0.9, 1.1, "/left/scan")
    assert "nothing fills in '$(var rear)'" in said(setup, "warning")
    assert "find-pkg-share" not in said(setup, "warning")
    rear = read(nodes(local_costmap={"layer": layer(a={"topic": "$(var namespace)/rear"})}), "left")
    assert rear.parameters["scan.topic"] == "/left/rear"
    assert read(content, "", {"size": "0.3", "rear": "back"}).parameters["b.topic"] == "back"


def test_the_last_of_a_repeated_key_counts_as_in_nav2(read):
    setup = read("/**/local_costmap:\n ros__parameters:\n  robot_radius: 1\n  robot_radius: 2\n")
    assert setup.parameters["robot.radius"] == 2.0
    assert "line 4: 'robot_radius' is given twice" in said(setup, "warning")


def test_the_filters_own_figures_outrank_nav2s(read):
    setup = read(
        local_costmap={"footprint": BOX, "layer": layer(a={}, b={})},
        fcbf_filter={"limits": {"max_decel": 1.2}, "margin": 0.2, "use_sim_time": True},
        overrides={"robot.radius": 0.4, "margin": 0.1, "sources": ["scan"]},
    )
    assert values(setup, "limits.max_decel", "limits.emergency_decel") == (1.2, None)
    assert values(setup, "robot.radius", "robot.footprint", "b.topic") == (0.4, None, None)
    assert "under 1.00 m" in said(setup, "gap")
    assert "Measure the brakes" not in said(setup, "warning")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("```yaml\na: 1\n```\n", "delete Markdown's"),
        ("- 1\n", "expected `name: value` lines"),
        ("max_vel_x: 0.5\n", "is not a Nav2 parameter file"),
        (nodes(local_costmap={"robot_radius": 22}), "robot_radius: robot.radius must be 0.01 to 5"),
        (nodes(local_costmap={"robot_radius": "0,3"}), "robot_radius: .* not '0,3'"),
        (nodes(local_costmap={"robot_radius": "$(var r)"}), "robot_radius must be filled in"),
        (nodes(local_costmap={"footprint": BOX[:-1]}), "footprint must be"),
        (nodes(local_costmap={"footprint": "[[0, 1], [1, 0]]"}), "three or more corners"),
        (nodes(local_costmap={"layer": layer(a={"topic": "a b"})}), "a.topic must be a topic"),
        (nodes(velocity_smoother={"max_velocity": [1, 2]}), "max_velocity must be three numbers"),
        (nodes(velocity_smoother={"max_decel": [-0.01, 0, -1]}), "0.05 .* velocity_smoother.max_"),
        (nodes(controller_server={"FollowPath": {"max_vel_x": "fast"}}), "must be a number"),
        (nodes(controller_server={"enable_stamped_cmd_vel": 2}), "must be true or false"),
        (nodes(controller_server={}, fcbf_filter={"margn": 1}), "did you mean 'margin'"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_cause(read, content, message):
    with pytest.raises(ValueError, match=rf"^\S*nav2.yaml[:,] .*{message}.*$"):
        read(content)


def test_a_radius_is_doubted_and_the_presets_are_offered(read):
    warning = said(read(local_costmap={"robot_radius": 0.15}), "warning")
    assert "often smaller than the body" in warning and "turtlebot3_waffle 0.238 m" in warning
    assert "often smaller" not in said(read(local_costmap={"footprint": BOX}), "warning")


def test_the_base_frame_is_that_of_the_costmap_which_states_the_body(read):
    setup = read(
        namespace="left",
        local_costmap={"robot_base_frame": "base_link"},
        global_costmap={"robot_base_frame": "<robot_namespace>/axle", "footprint": BOX},
    )
    assert setup.parameters["robot.base_frame"] == "left/axle"
    assert "local_costmap: robot_base_frame=base_link" in said(setup, "left")
    unstated = read(local_costmap={"footprint": BOX})
    assert "robot.base_frame" not in unstated.parameters and "base_link" in said(unstated, "left")


def test_least_ranges_and_a_clouds_sensor_frame_are_converted(read):
    cloud = {"data_type": "PointCloud2", "sensor_frame": "lidar", "obstacle_min_range": 0.6}
    setup = read(
        collision_monitor=layer(points={"type": "pointcloud", "topic": "points", "min_range": 0.4}),
        local_costmap={
            "voxels": layer(laser={"obstacle_min_range": 0.2, "sensor_frame": "top"}, points=cloud)
        },
    )
    found = values(setup, "scan.range_min", "points.range_min", "points.sensor_frame")
    assert found == (0.2, 0.4, "lidar") and "scan.sensor_frame" not in setup.parameters
    assert "the filter still stops for them" in said(setup, "warning")
    assert "voxels.laser: sensor_frame=top." in said(setup, "left")
    assert "voxels.points: obstacle_min_range=0.6." in said(setup, "left")


def test_a_setting_that_nobody_has_heard_of_is_listed(read):
    new = {"novel": 7}
    setup = read(
        local_costmap={"robot_radius": 0.3, "width": 3, "cliffs": layer(laser=new) | new} | new,
        controller_server={"FollowPath": DWB | {"GoalAlign": {"scale": 2}} | new},
        velocity_smoother={"use_sim_time": True} | new,
        collision_monitor={"polygons": ["Stop"], "Stop": {"visualize": True} | new},
        behavior_server=new,
        docking_server=new,
        amcl=new,
        bumper_guard=new,
    )
    listed = [line for line in said(setup, "left").splitlines() if "=" in line]
    groups = "local_costmap.cliffs.laser local_costmap.cliffs local_costmap velocity_smoother"
    groups += " controller_server.FollowPath collision_monitor.Stop behavior_server docking_server"
    assert sorted(listed) == sorted(f"{group}: novel=7." for group in groups.split())
    assert "not Nav2's own: bumper_guard." in said(setup, "left")
