"""Run nodes as processes and watch them over real DDS."""

import itertools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor

REPOSITORY = Path(__file__).resolve().parents[2]
PATIENCE = 30.0  # s; only a failing test waits this long
_numbers = itertools.count()


class NodeProcess:
    """`python -m module` with ROS arguments; its output goes to a file."""

    def __init__(self, module, ros_arguments, log_path, environment):
        self._log_path = log_path
        search_path = os.pathsep.join(filter(None, [str(REPOSITORY), os.getenv("PYTHONPATH")]))
        with log_path.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", module, "--ros-args", *ros_arguments],
                stdout=log,
                stderr=subprocess.STDOUT,
                env={**os.environ, **environment, "PYTHONPATH": search_path},
            )

    @property
    def log(self):
        return self._log_path.read_text()

    @property
    def exited(self):
        return self.process.poll() is not None

    def send(self, number=signal.SIGINT):
        self.process.send_signal(number)


class Harness:
    """A probe node in a namespace of its own. It spins only while a test waits."""

    def __init__(self, directory):
        self.namespace = f"/test_{os.getpid()}_{next(_numbers)}"
        self._directory = directory
        self._processes = []
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context)
        self.node = rclpy.create_node("probe", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._contexts = [self._context]

    @property
    def logs(self):
        return "\n".join(process.log for process in self._processes)

    def add_node(self, name, own_context=False):
        """Another node. With `own_context` it must be discovered, as another process would be."""
        if own_context:
            self._contexts.append(rclpy.Context())
            rclpy.init(args=[], context=self._contexts[-1])
        context = self._contexts[-1 if own_context else 0]
        node = rclpy.create_node(name, namespace=self.namespace, context=context)
        self._executor.add_node(node)
        return node

    def start(self, module, parameters=None, arguments=(), environment=None):
        """Start a node in the namespace, with `/clock` remapped to the namespace's `clock`."""
        ros_arguments = self._ros_arguments(parameters, arguments)
        log_path = self._directory / f"node_{len(self._processes)}.log"
        self._processes.append(NodeProcess(module, ros_arguments, log_path, environment or {}))
        return self._processes[-1]

    def host(self, node_class, parameters=None, arguments=()):
        """Like `start`, but in this process and on the plain executor, as under Humble."""
        ros_arguments = ["--ros-args", *self._ros_arguments(parameters, arguments)]
        node = node_class(context=self._context, cli_args=ros_arguments)
        self._executor.add_node(node)
        return node

    def _ros_arguments(self, parameters, arguments):
        ros_arguments = ["-r", f"__ns:={self.namespace}", "-r", "/clock:=clock", *arguments]
        for name, value in (parameters or {}).items():
            ros_arguments += ["-p", f"{name}:={value}"]
        return ros_arguments

    def record(self, message_type, topic, qos=100):
        """Return a list that grows with each message on the topic."""
        messages = []
        self.node.create_subscription(message_type, topic, lambda m: messages.append(m), qos)
        return messages

    def wait_for(self, condition, what, timeout=PATIENCE):
        """Spin until `condition()` is truthy, and return it."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            if time.monotonic() > deadline:
                raise AssertionError(f"timed out waiting for {what}\n{self.logs}")
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def call(self, service_type, name, **fields):
        """Call a service and return its response."""
        client = self.node.create_client(service_type, name)
        self.wait_for(client.service_is_ready, f"the service {name}")
        future = client.call_async(service_type.Request(**fields))
        self.wait_for(future.done, f"an answer from {name}")
        self.node.destroy_client(client)
        return future.result()

    def close(self):
        # A killed node leaves its shared-memory files behind, so ask first.
        for node in self._processes:
            node.send(signal.SIGTERM)
        for node in self._processes:
            try:
                node.process.wait(PATIENCE)
            finally:
                node.process.kill()
        nodes = self._executor.get_nodes()
        self._executor.shutdown()
        for node in nodes:
            node.destroy_node()
        for context in self._contexts:
            context.try_shutdown()
