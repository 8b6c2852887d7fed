"""A planned path in time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..planning.checks import Array


class Path(NamedTuple):
    """Rows of x, y, z that are `dt` apart from `start`, joined by constant accelerations."""

    start: float
    dt: float
    positions: Array
    velocities: Array
    accelerations: Array
    """One row fewer."""

    @classmethod
    def from_accelerations(cls, start: float, dt: float, position: Array, velocity: Array, rows: Array) -> Path:
        velocities = np.vstack([velocity, velocity + dt * rows.cumsum(0)])
        positions = np.vstack([position, position + dt / 2 * (velocities[1:] + velocities[:-1]).cumsum(0)])
        return cls(start, dt, positions, velocities, rows)

    @property
    def end(self) -> float:
        return self.start + self.dt * len(self.accelerations)

    def at(self, time: float) -> tuple[Array, Array, Array]:
        """Position, velocity and acceleration. After `end` that is rest."""
        # A path is sent ahead of its start, so its first arc also serves for the step before.
        elapsed = max(time - self.start, -self.dt)
        row = max(int(elapsed / self.dt), 0)
        if row >= len(self.accelerations):
            return self.positions[-1], np.zeros(3), np.zeros(3)
        since = elapsed - row * self.dt
        velocity, acceleration = self.velocities[row], self.accelerations[row]
        position = self.positions[row] + since * velocity + since**2 / 2 * acceleration
        return position, velocity + since * acceleration, acceleration
