"""`lin_guided`: tangent half-spaces on our guide's reference, which is the fair test of the lift itself."""

from __future__ import annotations

import dataclasses

from ... import planning
from ...planning.checks import Array
from ..scenario import Scenario
from .mpc import TangentMpc
from .settings import BaselineSettings


class GuidedTangentMpc(TangentMpc):
    """Of the planner it uses the guide alone: no solver, certificate or fallback."""

    def __init__(self, scenario: Scenario, settings: BaselineSettings) -> None:
        super().__init__(scenario, settings)
        robot = dataclasses.replace(
            self.robot, radius=self.robot.radius + settings.margin, max_speed=settings.speed * self.robot.max_speed
        )
        guide = dataclasses.replace(scenario.settings, horizon=self.stages * settings.stride, lift="position")
        self._guide = planning.Planner(robot=robot, dimension=self.dimension, settings=guide, bounds=self.bounds)

    def reference(self, position: Array, velocity: Array) -> tuple[Array, Array]:
        stride = self.settings.stride
        states = self._guide.suggest(position, velocity, self.goal, self.forecast.source)[stride::stride]
        return states[:, : self.dimension], states[:, self.dimension :]
