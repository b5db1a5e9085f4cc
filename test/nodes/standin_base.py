"""A stand-in for a real base."""

import time

from geometry_msgs.msg import Twist


class Base:
    """It has no odometry and no timeout: it holds its last command for ever."""

    def __init__(self, node, message_type=Twist, topic="cmd_vel"):
        self.commands = []  # (time of sending, speed, turn rate)
        self._subscription = node.create_subscription(message_type, topic, self._obey, 1000)

    @property
    def speed(self):
        return self.commands[-1][1] if self.commands else 0.0

    @property
    def at_rest(self):
        return not (self.commands and any(self.commands[-1][1:]))

    @property
    def distance(self):
        ends = [*(command[0] for command in self.commands[1:]), time.time()]
        spans = zip(self.commands, ends, strict=False)
        return sum(abs(speed) * (end - start) for (start, speed, _), end in spans)

    def _obey(self, message, info):
        twist = getattr(message, "twist", message)
        sent = info["source_timestamp"] / 1e9
        self.commands.append((sent, twist.linear.x, twist.angular.z))
