"""The `fcbf_filter` node: a thin shell that converts messages and calls `SafetyFilter`."""

import time
from collections.abc import Container
from typing import Any

from rclpy.time import Time
from std_srvs.srv import SetBool

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.inputs.clock import OVERRUN
from fcbf_ros.core.node.guard.command_gate import CommandGate
from fcbf_ros.core.node.guard.simulation_guard import SimulationGuard
from fcbf_ros.core.node.lifecycle import ManageableNode
from fcbf_ros.core.node.parameters import FilterParameters
from fcbf_ros.core.node.plumbing import environment
from fcbf_ros.core.node.plumbing.callbacks import Guard
from fcbf_ros.core.node.plumbing.clock_poller import ClockPoller
from fcbf_ros.core.node.plumbing.runner import run
from fcbf_ros.core.node.plumbing.ticker import Ticker, steady_timer
from fcbf_ros.core.node.reports.markers import SceneMarkers
from fcbf_ros.core.node.reports.status import StatusReporter
from fcbf_ros.core.node.reports.wiring import Wiring
from fcbf_ros.core.node.stops import Stops
from fcbf_ros.core.node.topics.grid_input import GridInput
from fcbf_ros.core.node.topics.obstacle_frames import ObstacleFrames
from fcbf_ros.core.node.topics.obstacle_input import ObstacleInput
from fcbf_ros.core.node.topics.order_input import OrderInput
from fcbf_ros.core.node.topics.robot_input import RobotInput
from fcbf_ros.core.node.topics.sensors import Sensors
from fcbf_ros.core.node.topics.transforms import Transforms
from fcbf_ros.core.node.topics.twist_topics import TwistInput, TwistOutput
from fcbf_ros.core.node.wind_down import wind_down_time
from fcbf_ros.core.output import Output
from fcbf_ros.core.safety_filter import SafetyFilter

# Periods in seconds of steady time, so that they hold while the ROS clock is absent or paused.
CHORE_PERIOD = 0.25
MARKER_PERIOD = 0.1


class FilterNode(ManageableNode):
    """Filters `cmd_vel_nominal` into `cmd_vel`. Keyword arguments are those of rclpy's Node."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("fcbf_filter", **node_options)
        config = FilterParameters(self, self._reconfigure).config
        self._safety = safety = SafetyFilter(config)
        self._guard = guard = Guard(self, safety.report_fault)
        self._output: Output | None = None
        self._exit_deadline: float | None = None

        if self.resolve_topic_name("cmd_vel_nominal") == self.resolve_topic_name("cmd_vel"):
            raise ValueError("cmd_vel_nominal and cmd_vel are remapped to the same topic")
        simulated = environment.simulated()
        self._simulation = None if simulated is False else SimulationGuard(self, not simulated)
        gate = CommandGate(self._simulation, "cmd_vel") if self._simulation else None
        self._command_in = TwistInput(
            self, "cmd_vel_nominal", config.parameters["cmd_in.type"], safety.update_command
        )
        self._command_out = TwistOutput(self, "cmd_vel", config.parameters["cmd_out.type"], gate)
        transforms = Transforms(self, guard)
        self._sensors = Sensors(self, safety, transforms, guard)
        frames = ObstacleFrames(transforms, self._sensors.odometry, safety)
        self._obstacles = ObstacleInput(self, safety, frames, guard)
        robots = RobotInput(self, safety, frames, self._sensors.odometry.name)
        self._orders = OrderInput(self, safety, frames, guard)
        grids = [GridInput(self, source, safety, frames) for source in config.grids.values()]
        self._listeners = [self._obstacles.listener, *self._orders.listeners]
        self._listeners += [grid.listener for grid in grids]
        topics = self._sensors.topics | robots.topics
        names = {"command": self._command_in.name, "obstacles": self._obstacles.name}
        names |= {grid.source: grid.listener.name for grid in grids}
        safety.name_topics(topics | names | self._orders.topics)

        commands = self._command_in, self._command_out
        self._wiring = Wiring(self, safety, *commands, topics, self._listeners)
        self._status = StatusReporter(self, lambda: safety.tracks)
        self._status.muted = bool(simulated)  # a real robot's status may have the same topic
        self._markers = SceneMarkers(self, safety)
        self._stops = Stops(self, safety)
        self.create_service(SetBool, "~/emergency_stop", self._on_emergency_stop)
        self.create_service(SetBool, "~/bypass", self._on_bypass)
        if config.parameters["managed"]:
            self.manage(safety.set_active, CHORE_PERIOD)

        self._read_odometry = guard(self._sensors.odometry.name, self._sensors.odometry.read)
        self._read_command = guard(self._command_in.name, self._command_in.read)
        self._read_robots = guard("moving.robots", robots.read)
        self._read_obstacles = guard(self._obstacles.name, self._obstacles.read)
        self._read_grids = [guard(grid.listener.name, grid.read) for grid in grids]
        self._ticker = Ticker(self, config.period, guard("tick", self._tick))
        clock_poller = ClockPoller(self, config.period, self._ticker.time_until_tick)
        self._chores = (  # each with the number of CHORE_PERIODs between its turns
            (guard("clock", clock_poller.follow_subscription), 1),
            (guard("graph", self._follow_peers), 1),
            (guard("simulation", self._announce_simulation), 1),
            (guard("bond", self.beat), 1),
            (guard("frames", frames.refresh), 1),
            (guard(self._obstacles.name, self._obstacles.retry), 1),
            (guard("wiring", self._check_wiring), 2),
            (guard("status", self._status.publish_status), 1),
            (guard("diagnostics", self._status.publish_diagnostics), 4),
        )
        self._rounds = 0
        steady_timer(self, CHORE_PERIOD, self._do_chores)
        self._drawing = steady_timer(self, MARKER_PERIOD, guard("markers", self._draw))
        self.get_logger().info(
            f"Filtering {self._command_in.name} into {self._command_out.name} at "
            f"{config.rate:g} Hz; radius {config.radius:g} m, margin {config.margin:g} m"
        )
        self._log_notes(config)

    def wind_down(self) -> bool:
        """Brake within the limits, and return whether the robot has been brought to rest."""
        if self._exit_deadline is None:
            self._safety.shut_down()
            self._exit_deadline = time.monotonic() + wind_down_time(self._safety.config.limits)
        if self._output and (self._output.linear or self._output.angular):
            if time.monotonic() < self._exit_deadline:
                return False
            self._command_out.publish(self.get_clock().now(), 0.0, 0.0)  # the clock crawls
        self._command_out.flush()
        self._stops.close()
        return True

    def _tick(self, now: Time) -> None:
        seconds, began = now.nanoseconds / 1e9, time.monotonic()
        self._read_odometry()
        self._read_robots()
        self._read_command(seconds)
        for read_grid in self._read_grids:
            read_grid(seconds)
        if self._simulation and (objection := self._simulation.objection):
            self._safety.report_fault(objection)
        started = time.perf_counter()
        output = self._safety.step(seconds)
        step_time = time.perf_counter() - started
        if time.monotonic() - began > OVERRUN:  # the process stalled, so the command is out of date
            output = output._replace(linear=0.0, angular=0.0)
            self._safety.report_fault(f"a tick took over {OVERRUN:g} s", "overrun")
        self._output = output = self._stops.amend(output, self._command_out.base_listens)
        if output.publish:
            self._command_out.frame = self._sensors.odometry.base_frame
            self._command_out.publish(now, output.linear, output.angular)
        self._status.record(output, step_time, self._safety.warnings, self._safety.measured_latency)
        for cloud in self._sensors.clouds:
            cloud.read()
        self._read_obstacles()

    def _reconfigure(self, config: FilterConfig) -> None:
        self._log_notes(config, known=self._safety.config.notes)
        self._guard("parameters", self._safety.reconfigure)(config)

    def _log_notes(self, config: FilterConfig, known: Container[str] = ()) -> None:
        for note in config.notes:
            if note not in known:
                self.get_logger().warning(note)

    def _do_chores(self) -> None:
        self._rounds += 1
        for chore, interval in self._chores:
            if self._rounds % interval == 0:
                chore()

    def _follow_peers(self) -> None:
        for topic in (self._command_in, self._command_out):
            topic.follow_peers()
        for listener in self._listeners:
            listener.follow_peers()
        for cloud in self._sensors.clouds:
            cloud.follow_peers()
        if not self._markers.watched:
            self._drawing.cancel()
        elif self._drawing.is_canceled():
            self._drawing.reset()

    def _announce_simulation(self) -> None:
        if self._status.muted and self._simulation and self._simulation.open:
            self._status.muted = False
            print(environment.ALL_CLEAR, flush=True)

    def _check_wiring(self) -> None:
        others = self._obstacles.warnings + self._orders.warnings + self._stops.warnings
        self._status.set_warnings(self._wiring.look() + others)

    def _draw(self) -> None:
        if self._output:
            self._markers.publish(self._output.state.value)

    def _on_emergency_stop(self, request: Any, response: Any) -> Any:
        self._stops.latch(request.data)
        if request.data:
            self._guard("emergency stop", self._command_out.publish)(self.get_clock().now(), 0, 0)
        response.success = True
        response.message = "stopped until released" if request.data else "released"
        if trouble := self._stops.save():
            response.message += f"; {trouble}"
        return response

    def _on_bypass(self, request: Any, response: Any) -> Any:
        self._safety.set_bypass(request.data)
        response.success = True
        response.message = "obstacles are NOT avoided" if request.data else "obstacles are avoided"
        return response


def main() -> None:
    """Entry point of the `fcbf_filter` executable."""
    run(FilterNode)


if __name__ == "__main__":
    main()
