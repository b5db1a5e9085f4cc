"""Drives of the built-in simulator, written as bags of each format."""

import math
from dataclasses import dataclass, field

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.plant import Plant, PlantModel
from fcbf_ros.sim.world import World

EPOCH = 1_700_000_000.0
TICK = 0.01
MOUNT = Pose(0.1, 0.05, math.pi / 2)
WALL = 2.5  # m ahead of the start
ROOM = World(walls=[[WALL, -9, WALL, 9], [-3, -9, -3, 9]])
TF = "tf2_msgs/msg/TFMessage"
ROS1, ROS2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_HUMBLE)
ROS1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))


def at_the_wall(time):
    """Ends 0.1 m short of the wall, so within the default radius."""
    return (0.8 if 0.5 <= time < 3.5 else 0.0), 0.0


def to_and_fro(time):
    return [(0, 0), (0.4, 0), (0, 1.0), (-0.4, 0), (0, 0), (0.3, -1.0)][int(time / 1.37) % 6]


@dataclass
class Run:
    driver: object = at_the_wall
    duration: float = 4.5
    delay: float = 0.06
    lag: float = 0.05
    noise: float = 0.005
    accel: float = math.inf
    decel: float = 0.0  # 0 means accel
    odom_every: int = 5  # ticks
    scan_every: int = 10
    namespace: str = ""
    stamped: bool = False
    on_change: bool = False
    tf: str = "/tf_static"
    world: World = field(default_factory=lambda: ROOM)
    recorder: object = None  # the recorder's clock, given the time since the start

    def messages(self):
        """Rows of arrival, topic, type and fields."""
        limits = {"max_accel": self.accel, "max_decel": self.decel or self.accel}
        model = PlantModel(self.delay, self.lag, speed_noise=self.noise, **limits)
        plant = Plant(model, Pose(0, 0, 0))
        laser, rng = Laser(beams=180, mount=MOUNT), np.random.default_rng(0)
        rows, sent = [], None

        def add(time, topic, kind, fields):
            arrival = self.recorder(time) if self.recorder else EPOCH + time
            rows.append((arrival, self.namespace + topic, kind, fields))

        chain = [link("/base_link", "/mast", 0.1, 0, MOUNT.yaw), link("mast", "laser", 0.05, 0, 0)]
        add(0.0, self.tf, TF, {"transforms": chain})
        for tick in range(round(self.duration / TICK)):
            plant.advance_to(time := tick * TICK)
            command = self.driver(time)
            if tick % 2 == 0 and not (self.on_change and command == sent):
                sent, fields = command, twist(*command)
                if self.stamped:
                    fields = {"header": header(time, ""), "twist": fields}
                add(time, "/cmd_vel", "geometry_msgs/msg/Twist" + "Stamped" * self.stamped, fields)
            plant.command(*sent)
            if tick % self.odom_every == 0:
                add(time + 0.01, "/odom", "nav_msgs/msg/Odometry", odometry(*plant.odometry(rng)))
            if tick % self.scan_every == 0:
                fields = laser.scan(time, self.world, plant.pose)._asdict()
                fields.update(header=header(time, "/laser"), ranges=fields["ranges"].astype("f4"))
                add(time + 0.03, "/scan", "sensor_msgs/msg/LaserScan", fields)
        return rows


def header(time, frame):
    sec, nanosec = divmod(round(time * 1e9), 10**9)
    return {"stamp": {"sec": int(EPOCH) + sec, "nanosec": nanosec}, "frame_id": frame}


def twist(speed, turn_rate):
    return {"linear": {"x": speed}, "angular": {"z": turn_rate}}


def quaternion(yaw):
    return {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}


def link(parent, child, x, y, yaw):
    transform = {"translation": {"x": x, "y": y}, "rotation": quaternion(yaw)}
    return {"header": header(0, parent), "child_frame_id": child, "transform": transform}


def odometry(time, x, y, yaw, speed, turn_rate):
    return {
        "header": header(time, "odom"),
        "child_frame_id": "base_link",
        "pose": {"pose": {"position": {"x": x, "y": y}, "orientation": quaternion(yaw)}},
        "twist": {"twist": twist(speed, turn_rate)},
    }


def build(store, kind, given):
    """A message with the given fields, and zero in the others."""
    values = {}
    for name, (node, detail) in store.fielddefs[kind][1]:
        if node.name == "NAME":
            values[name] = build(store, detail, given.get(name, {}))
        elif node.name == "BASE":
            values[name] = given.get(name, "" if detail[0] == "string" else 0)
        elif detail[0][0].name == "NAME":
            values[name] = [build(store, detail[0][1], item) for item in given[name]]
        else:
            values[name] = given.get(name, np.zeros(detail[1], detail[0][1][0]))
    return store.types[kind](**values)


def write_bag(folder, rows, form="db3", compression=None):
    """`form` is bag, db3 or mcap. Returns the file for ROS 1, and the folder for ROS 2."""
    if form == "bag":
        path, store, serialize = folder / "drive.bag", ROS1, ROS1.serialize_ros1
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        path, store, serialize = folder / "drive", ROS2, ROS2.serialize_cdr
        plugin = rosbag2.StoragePlugin["MCAP" if form == "mcap" else "SQLITE3"]
        writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
        if compression:
            mode = rosbag2.CompressionMode[compression]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for arrival, topic, kind, fields in sorted(rows, key=lambda row: row[0]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            data = serialize(build(store, kind, fields), kind)
            writer.write(connections[topic], round(arrival * 1e9), data)
    return path
