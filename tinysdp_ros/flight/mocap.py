"""Which poses to believe, and how fast the body is moving."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..planning.checks import MAX_COORDINATE, Array, Vector

MAX_AGE = 0.5
"""Seconds. An older pose is of no use, and most likely stamped by another clock."""
MAX_LEAD = 0.1
"""Seconds by which a stamp may be ahead of our clock."""
TOP_SPEED = 6.0
"""m/s. A body is taken to be unable to fly faster, unless the gate is told so."""
JUMP_SLACK = 0.1
"""Metres that a pose may move in no time, for noise and late stamps."""
REACQUIRE_TIME = 1.0
"""Seconds for which poses must agree with each other before a jump is believed."""

_LONGEST_SAMPLE_GAP = 0.1
_ORIGIN = (0.0, 0.0, 0.0)


class _Fix(NamedTuple):
    stamp: float
    position: Vector


def frame_fault(frame_id: str, frame: str) -> str | None:
    """Why a message's frame is not ours, if it is not. An empty one means ours."""
    if frame_id and frame_id.lstrip("/") != frame.lstrip("/"):
        return f"wrong frame: '{frame_id[:60]}' is not '{frame}'"
    return None


class PoseGate:
    """Refuses the poses that a body could not have had."""

    def __init__(self, frame: str, top_speed: float = TOP_SPEED) -> None:
        self._frame, self._top_speed = frame, top_speed
        self.stamp = -math.inf
        """Of the last accepted pose, like `position`."""
        self.position: Vector | None = None
        self.reacquired = False
        """Whether the last accepted pose belongs to a new track, so that the ones before it mean nothing."""
        self._suspect: _Fix | None = None
        self._suspect_since = 0.0

    def offer(self, stamp: float, now: float, frame_id: str, xyz: Sequence[float]) -> str | None:
        """Accepts the pose, or returns why not. A zero stamp means `now`."""
        fix = _Fix(stamp or now, tuple(xyz))
        if self.stamp > now + MAX_LEAD:  # the clock has jumped back
            self.stamp, self.position, self._suspect = -math.inf, None, None
        if reason := frame_fault(frame_id, self._frame) or self._value_fault(fix, now):
            return reason
        jump = self._jump_fault(fix)
        if jump and not self._has_settled(fix):
            return jump
        self.reacquired = bool(jump) or self.position is None
        self.stamp, self.position, self._suspect = fix.stamp, fix.position, None
        return None

    def _value_fault(self, fix: _Fix, now: float) -> str | None:
        if not all(map(math.isfinite, fix.position)):
            return "non-finite position (NaN or infinity)"
        if max(map(abs, fix.position)) > MAX_COORDINATE:
            return f"position beyond {MAX_COORDINATE:g} m"
        if fix.stamp < self.stamp:
            return "out of order: stamped before the last pose"
        if fix.stamp > now + MAX_LEAD:
            return "stamped in the future: synchronise the clocks, or check use_sim_time"
        if fix.stamp < now - MAX_AGE:
            return "stale on arrival: synchronise the clocks, or check use_sim_time"
        return None

    def _jump_fault(self, fix: _Fix) -> str | None:
        if self.position is None:
            return None
        last = _Fix(self.stamp, self.position)
        if fix.position == _ORIGIN:
            # Drivers send this for a hidden body, so a long gap does not excuse it.
            recent = _Fix(max(last.stamp, fix.stamp - _LONGEST_SAMPLE_GAP), last.position)
            jumped = not self._reaches(recent, fix)
        else:
            jumped = not self._reaches(last, fix)
        # Time alone would soon excuse a track that began with a jump.
        if self._suspect and self._reaches(self._suspect, fix):
            jumped |= math.dist(fix.position, self._suspect.position) < math.dist(fix.position, last.position)
        if not jumped:
            return None
        if fix.position == _ORIGIN:
            return "jump to an all-zero pose: is the body hidden?"
        return "jump to millimetres: poses must be in metres" if self._is_millimetres(fix) else "jump in position"

    def _is_millimetres(self, fix: _Fix) -> bool:
        assert self.position is not None
        # A thousandfold, with room for the body having moved since.
        return 100 < math.hypot(*fix.position) / max(math.hypot(*self.position), JUMP_SLACK) < 100_000

    def _has_settled(self, fix: _Fix) -> bool:
        """Follows the refused track. A first pose that was wrong must not shut out the true ones for ever."""
        if self._suspect is None or not self._reaches(self._suspect, fix):
            self._suspect_since = fix.stamp
        self._suspect = fix
        believable = fix.position != _ORIGIN and (self.position == _ORIGIN or not self._is_millimetres(fix))
        return believable and fix.stamp - self._suspect_since >= REACQUIRE_TIME

    def _reaches(self, start: _Fix, end: _Fix) -> bool:
        return math.dist(start.position, end.position) <= JUMP_SLACK + self._top_speed * (end.stamp - start.stamp)


class VelocityEstimator:
    """The slope, at the newest sample, of a parabola through the last tenth of a second."""

    _WINDOW = 0.1
    _SLOW_WINDOW = 0.35  # a slow source still gets three samples
    # Position noise over the likely speed and acceleration, squared. It steadies a fit to few or bunched samples.
    _PRIOR = np.diag([0.0, (1e-3 / 3) ** 2, (1e-3 / 10) ** 2])

    def __init__(self) -> None:
        self._samples: deque[Vector] = deque(maxlen=200)

    def add(self, stamp: float, position: Vector) -> None:
        samples = self._samples
        samples.append((stamp, *position))
        while stamp - samples[0][0] > (self._WINDOW if len(samples) > 3 else self._SLOW_WINDOW):
            samples.popleft()

    def clear(self) -> None:
        self._samples.clear()

    def velocity(self) -> Array:
        rows = np.array(self._samples) - self._samples[-1]
        times = rows[:, 0]
        basis = np.column_stack([np.ones_like(times), times, times**2 / 2])
        return np.linalg.solve(basis.T @ basis + self._PRIOR, basis.T @ rows[:, 1:])[1]  # type: ignore[no-any-return]


class Measurement(NamedTuple):
    stamp: float
    position: Array
    velocity: Array
    rotation: Array
    """From the body's axes to the world's."""

    @property
    def yaw(self) -> float:
        return math.atan2(self.rotation[1, 0], self.rotation[0, 0])


class Tracker:
    """One rigid body: its believed poses, and the velocity that they imply."""

    def __init__(self, frame: str, top_speed: float = TOP_SPEED) -> None:
        self._gate = PoseGate(frame, top_speed)
        self._estimator = VelocityEstimator()
        self._quaternion: Sequence[float] = (0.0, 0.0, 0.0, 1.0)

    def offer(
        self, stamp: float, now: float, frame_id: str, xyz: Sequence[float], xyzw: Sequence[float] = ()
    ) -> str | None:
        """As `PoseGate.offer`. A quaternion that is zero or not finite leaves the attitude as it was."""
        if reason := self._gate.offer(stamp, now, frame_id, xyz):
            return reason
        if self._gate.reacquired:
            self._estimator.clear()
        self._estimator.add(self._gate.stamp, tuple(xyz))
        if 0.5 < (norm := math.hypot(*xyzw)) < 2:
            self._quaternion = [value / norm for value in xyzw]
        return None

    @property
    def reacquired(self) -> bool:
        """As `PoseGate.reacquired`."""
        return self._gate.reacquired

    def measurement(self) -> Measurement | None:
        """The last accepted pose, however old."""
        if self._gate.position is None:
            return None
        x, y, z, w = self._quaternion
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        rotation = np.eye(3) + 2 * w * cross + 2 * cross @ cross
        return Measurement(self._gate.stamp, np.array(self._gate.position), self._estimator.velocity(), rotation)
