"""The frames that obstacles come in, and where each lies in the odometry's."""

from fcbf_ros.core.geometry import ORIGIN, Pose
from fcbf_ros.core.inputs.stream import frames_differ


class Frames:
    """`revision` changes whenever an answer might."""

    def __init__(self) -> None:
        self.revision = 0
        self._odometry = self._base = ""
        self._poses: dict[str, Pose] = {}

    def name(self, odometry: str, base: str) -> None:
        if (odometry, base) != (self._odometry, self._base):
            self._odometry, self._base = odometry, base
            self.revision += 1

    def put(self, frame: str, pose: Pose) -> None:
        if self._poses.get(frame.lstrip("/")) != pose:
            self._poses[frame.lstrip("/")] = pose
            self.revision += 1

    def pose(self, frame: str) -> Pose | None:
        """None for a frame that is not known."""
        if frame.lstrip("/") == self._odometry.lstrip("/"):
            return ORIGIN
        unknown = None if frames_differ(frame, self._odometry) else ORIGIN
        return self._poses.get(frame.lstrip("/"), unknown)

    def is_base(self, frame: str) -> bool:
        return bool(frame) and frame.lstrip("/") == self._base.lstrip("/")

    def complaint(self, frame: str) -> str:
        return (
            f"is in frame '{frame}', but odometry is in '{self._odometry}', "
            "and no transform joins them"
        )
