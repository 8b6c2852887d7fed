"""Runs of problems for the races: recorded from the planner's own flights, and made to cut deep into obstacles."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from tinysdp_ros.planning import Capacity, Model, Planner, Settings
from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.core import UNBOUNDED, lib, read_floats
from tinysdp_ros.planning.obstacles import ObstacleSet
from tinysdp_ros.planning.problem import Keepout, Problem
from tinysdp_ros.planning.solver import Solver
from tinysdp_ros.planning.solver_model import planner_solver
from tinysdp_ros.planning.tuning import tune
from tinysdp_ros.sim import closed_loop
from tinysdp_ros.sim.scenario import load_scenario

from . import ours
from .problems import course

FLIGHTS = {2: ("u_inside", "clutter", "ellipse_gap"), 3: ("bowl_3d", "window", "sweeping_barrier")}
DEEP = 0.6, 0.95
"""Of a radius."""
_DEEP_TICKS = 100


class Course(NamedTuple):
    """What one solver met at each tick of one flight."""

    model: Model
    problems: list[Problem]
    tolerance: float
    """As shipped."""

    def solver(self, settings: Settings, **changes: Any) -> Solver:
        stages = len(self.problems[0].keepouts)
        return ours.solver_for(self.model, settings, stages, **{"tolerance": self.tolerance} | changes)


@functools.cache
def workloads() -> dict[str, list[Course]]:
    flights = {f"Flights, {axes}D": [recorded(name) for name in names] for axes, names in FLIGHTS.items()}
    return flights | {f"Deep cuts, {axes}D": [deep_cuts(axes)] for axes in FLIGHTS}


def recorded(name: str) -> Course:
    scenario = load_scenario(name)
    planner = Planner(scenario.robot, scenario.dimension, scenario.settings, scenario.bounds)
    model, fields = planner_solver(scenario.robot, scenario.settings, planner.model, Capacity())
    problems = []

    def policy(state: Array, obstacles: ObstacleSet) -> closed_loop.Decision:
        step = planner.step_state(state, scenario.goal, obstacles)
        problems.append(_read(lib.tsdp_last_problem(planner._engine.planner), model, fields))
        return closed_loop.Decision(step.status, step.inputs[0], step.positions, {})

    closed_loop.fly(scenario, policy)
    return Course(model, problems, fields["tolerance"])


def deep_cuts(dimension: int) -> Course:
    """A straight reference through eight spheres, with the states of a vehicle that flies the default solve."""
    model, problems = ours.point_mass(dimension), []
    views = course(model, 0, _DEEP_TICKS, DEEP, Settings().horizon)
    solver, state = ours.solver_for(model, Settings()), views[0].state
    for view in views:
        problems.append(view._replace(state=state))
        solver.shift()
        state = solver.solve(problems[-1]).states[1]
    return Course(model, problems, tune(model).tolerance)


def _read(problem: Any, model: Model, config: dict[str, Any]) -> Problem:
    size, stages = model.dimension, config["stages"]
    keepouts = [
        [
            Keepout(row[:size], row[9], row[[3, 6, 7, 6, 4, 8, 7, 8, 5]].reshape(3, 3)[:size, :size])
            for row in rows[: problem.keepout_counts[stage]]
        ]
        for stage, rows in enumerate(read_floats(problem.keepouts, stages, config["max_keepouts"], 10))
    ]
    box = [read_floats(side, model.states) for side in (problem.state_min, problem.state_max)]
    low, high = (np.where(np.abs(side) < UNBOUNDED / 2, side, np.copysign(np.inf, side)) for side in box)
    state, reference = (
        read_floats(problem.state, model.states),
        read_floats(problem.reference, stages + 1, model.states),
    )
    return Problem(state, reference, keepouts, low, high, problem.top_speed or None)
