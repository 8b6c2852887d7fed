"""`lin` and `hocbf`: linear MPC whose obstacle constraints are linearised afresh at each tick."""

from __future__ import annotations

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ...planning.checks import Array, InputError
from ..scenario import Scenario
from .base import KEEPOUTS, Baseline, solve_qp
from .settings import BaselineSettings

MAX_STAGES = 200
"""The QP is dense in the inputs."""
_VELOCITY_WEIGHT = 0.1
_FENCE_MARGIN = 0.01
"""Metres, for what the path does between stages."""


class Plan(NamedTuple):
    """Positions and velocities at stages 0 to N, and the inputs between them."""

    positions: Array
    velocities: Array
    inputs: Array


class LinearisedMpc(Baseline):
    """Tracks a reference within the limits and the fence. Each QP is solved exactly."""

    def __init__(self, scenario: Scenario, settings: BaselineSettings) -> None:
        super().__init__(scenario, settings)
        if self.stages > MAX_STAGES:
            raise InputError("planner.horizon", f"must be at most {MAX_STAGES} for this baseline")
        self.times: Array = np.linspace(0, self.stages * self.stage_time, self.stages + 1)
        since = self.times[:, None] - self.times[:-1]
        # How the input of each stage (column) moves the velocity and position of each stage (row), on one axis.
        self.to_velocity = self.stage_time * (since > 0)
        self.to_position = self.to_velocity * (since - self.stage_time / 2)
        hessian = self.to_position.T @ self.to_position + _VELOCITY_WEIGHT * self.to_velocity.T @ self.to_velocity
        axes = np.eye(self.dimension)
        self._hessian = np.kron(hessian + settings.effort * np.eye(self.stages), axes)
        self._speed_rows = np.kron(self.to_velocity[1:], axes)
        self._fence_rows = np.kron(self.to_position[1:], axes)
        self._inputs: Array | None = None

    @abstractmethod
    def obstacle_rows(self, guess: Plan) -> tuple[Array, Array]:
        """`gradients` and `values` such that the constraints are values + gradients · (inputs − guess.inputs) ≥ 0."""

    def _guess(self, velocity: Array, reference_velocities: Array) -> Array:
        """The inputs about which to linearise: the reference's, or the last plan's, one tick on."""
        if self.settings.about == "reference":
            return np.diff(reference_velocities, axis=0, prepend=[velocity]) / self.stage_time
        if self._inputs is None:
            return np.zeros((self.stages, self.dimension))
        share = 1 / self.settings.stride
        return np.asarray((1 - share) * self._inputs + share * np.vstack([self._inputs[1:], np.zeros(self.dimension)]))

    def decide(self, position: Array, velocity: Array) -> tuple[Array, Array]:
        coasting = self._roll_out(position, velocity, np.zeros((self.stages, self.dimension)))
        positions, velocities = self.reference(position, velocity, self.stages, self.settings.stride)
        gradient = self.to_position[1:].T @ (coasting.positions[1:] - positions)
        gradient += _VELOCITY_WEIGHT * self.to_velocity[1:].T @ (velocity - velocities)
        guess = self._roll_out(position, velocity, self._guess(velocity, velocities))
        gradients, values = self.obstacle_rows(guess)
        keepouts = gradients.reshape(-1, gradient.size)
        accel = np.tile(self.robot.accels(self.dimension), self.stages)
        speed = np.tile(self.robot.speeds(self.dimension), (self.stages, 1))
        if self.settings.end_at_rest:
            speed[-1] = 0  # a plan that ends at rest leaves the next one a way to be feasible
        rows = [self._speed_rows, keepouts]
        lower = [-accel, -speed - velocity, keepouts @ guess.inputs.ravel() - values.ravel()]
        upper = [accel, speed - velocity, np.full(len(keepouts), 1e30)]
        if self.settings.top_speed and np.ptp(self.robot.max_speed) == 0 and not self.forecast.velocities.any():
            # The plane that touches the ball of velocities where the guess heads, which errs in the baseline's favour.
            headings = guess.velocities[1:] / np.linalg.norm(guess.velocities[1:], axis=1, keepdims=True).clip(1e-9)
            rows.append(np.einsum("kj,ki->kji", self.to_velocity[1:], headings).reshape(self.stages, -1))
            lower.append(np.full(self.stages, -1e30))
            upper.append(self.robot.top_speed - headings @ velocity)
        if self.bounds:
            rows.append(self._fence_rows)
            lower.append(self.bounds.min - coasting.positions[1:] + _FENCE_MARGIN)
            upper.append(self.bounds.max - coasting.positions[1:] - _FENCE_MARGIN)
        lows, highs = np.concatenate(lower, axis=None), np.concatenate(upper, axis=None)
        solution = solve_qp(self._hessian, gradient.ravel(), np.vstack(rows), lows, highs)
        if solution is None:
            self._inputs = None
            return -velocity / self.dt, position[None]
        self._inputs = solution.reshape(self.stages, self.dimension)
        return self._inputs[0], self._roll_out(position, velocity, self._inputs).positions

    def gaps(self, points: Array, times: Array) -> tuple[Array, Array, np.ndarray]:
        """For each point and each obstacle near it: the distance to spare, the normal and the obstacle's index."""
        which = self.forecast.nearest(points, times, KEEPOUTS, self.spreads(times))
        distances, normals = self.forecast.measure(points[:, None], times[:, None], which)
        growth = self.spreads(times)[:, None] * self.forecast.accel_bounds[which]
        return distances - self.keep - growth, normals, which

    def _roll_out(self, position: Array, velocity: Array, inputs: Array) -> Plan:
        positions = position + np.outer(self.times, velocity) + self.to_position @ inputs
        return Plan(positions, velocity + self.to_velocity @ inputs, inputs)


class TangentMpc(LinearisedMpc):
    """`lin`: each stage stays behind the planes tangent to the obstacles nearest to it."""

    def obstacle_rows(self, guess: Plan) -> tuple[Array, Array]:
        gaps, normals, _ = self.gaps(guess.positions[1:], self.times[1:])
        return np.einsum("kj,kni->knji", self.to_position[1:], normals), gaps


class BarrierMpc(LinearisedMpc):
    """`hocbf`: with h the distance to spare, each stage keeps ḧ + 2α ḣ + α² h ≥ 0."""

    def obstacle_rows(self, guess: Plan) -> tuple[Array, Array]:
        alpha, times, points = self.settings.alpha, self.times[:-1], guess.positions[:-1]
        gaps, normals, which = self.gaps(points, times)
        relative = guess.velocities[:-1, None] - self.forecast.velocities[which]
        growth = (
            self.settings.caution * (times < self.settings.caution_time)[:, None] * self.forecast.accel_bounds[which]
        )
        rate = (normals * relative).sum(axis=-1) - growth * times[:, None]
        # Passing a convex body turns its normal, which adds to ḧ. Measure that over one tick.
        later = (points + self.dt * guess.velocities[:-1])[:, None]
        _, turned = self.forecast.measure(later, times[:, None] + self.dt, which)
        bending = ((turned - normals) * relative).sum(axis=-1) / self.dt
        second_rate = (normals * guess.inputs[:, None]).sum(axis=-1) + bending - growth
        response = np.eye(self.stages) + 2 * alpha * self.to_velocity[:-1] + alpha**2 * self.to_position[:-1]
        return np.einsum("kj,kni->knji", response, normals), second_rate + 2 * alpha * rate + alpha**2 * gaps
