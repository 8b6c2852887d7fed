"""Flies a planner through a scenario on the planner's own model."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..planning.checks import Array
from ..planning.obstacles import ObstacleSet
from ..planning.result import Status
from .scenario import Scenario
from .trajectory import Trajectory

PATIENCE = 2.0
"""Seconds for which a planner must have given up, in a world that cannot change, before the run ends."""
_STALLED = 1e-3
"""m/s. A baseline never says that it is blocked, so it is stuck when it is slower than this."""


class Decision(NamedTuple):
    """What the loop needs of a tick, whichever method made it."""

    status: Status
    input: Array
    path: Array
    """The positions that the method intends, for pictures."""
    figures: dict[str, float]
    """Further columns of the trajectory."""


Policy = Callable[[Array, ObstacleSet], Decision]
"""From the model's state and the obstacles as they are now."""


def fly(scenario: Scenario, policy: Policy) -> Trajectory:
    """Runs until arrival, the time limit, or until the planner has given up for good."""
    dt, dimension = scenario.settings.dt, scenario.dimension
    state = np.array(scenario.start + scenario.start_velocity)
    log = _Log()
    last_hope = 0.0
    for tick in range(math.floor(scenario.time_limit / dt + 1e-9) + 1):
        now = min(round(tick * dt, 12), scenario.time_limit)
        position, velocity = state[:dimension], state[dimension:]
        obstacles = scenario.obstacles_at(now)
        began = time.perf_counter()
        decision = policy(state, obstacles)
        log.add(now, state, decision, time.perf_counter() - began)
        if scenario.movers or now < scenario.min_time or not _has_given_up(scenario, decision.status, velocity):
            last_hope = now
        if scenario.has_arrived(now, position, velocity) or now - last_hope >= PATIENCE:
            break
        state = np.concatenate([position + dt * (velocity + dt / 2 * decision.input), velocity + dt * decision.input])
    return log.trajectory(dimension)


def _has_given_up(scenario: Scenario, status: Status, velocity: Array) -> bool:
    if status is Status.UNCHECKED:
        return math.hypot(*velocity) < _STALLED
    return status is Status.BLOCKED and scenario.is_at_rest(velocity)


@dataclass
class _Log:
    times: list[float] = field(default_factory=list)
    states: list[Array] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def add(self, now: float, state: Array, decision: Decision, seconds: float) -> None:
        self.times.append(now)
        self.states.append(state)
        self.decisions.append(decision)
        self.seconds.append(seconds)

    def trajectory(self, dimension: int) -> Trajectory:
        states = np.array(self.states)
        statuses, inputs, paths, figures = zip(*self.decisions, strict=True)
        return Trajectory(
            times=np.array(self.times),
            positions=states[:, :dimension],
            velocities=states[:, dimension:],
            accelerations=np.array(inputs, float),
            statuses=statuses,
            tick_us=1e6 * np.array(self.seconds),
            extras={name: np.array([row[name] for row in figures], float) for name in figures[0]},
            plans=paths,
        )
