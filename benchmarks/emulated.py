"""The solver's instructions on an emulated Cortex-M4F, which are exact."""

from __future__ import annotations

import struct
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tinysdp_ros.planning import ONBOARD, Model, Settings, codegen, hover
from tinysdp_ros.planning.problem import Problem
from tinysdp_ros.planning.solver import problem_fields
from tinysdp_ros.planning.solver_config import solver_fields
from tinysdp_ros.sim.m4 import toolchain
from tinysdp_ros.sim.m4.emulator import Emulator

from .ours import point_mass
from .problems import random_problem
from .table import Cell, Table

AUTHORS_INSTRUCTIONS = 840_000
"""The paper's own onboard solve, built with -Os and counted in the same way."""


class Cost(NamedTuple):
    instructions: int
    iterations: int
    workspace_bytes: int


def solve_cost(model: Model, problem: Problem, keepouts: int, iterations: int | None = None) -> Cost:
    """One cold solve among the problem's first `keepouts` obstacles, as the vehicle is configured."""
    problem = problem._replace(keepouts=[stage[:keepouts] for stage in problem.keepouts])
    config = solver_fields(model, Settings(lift="position", iterations=iterations), replace(ONBOARD, keepouts=keepouts))
    source = '#include "tsdp_solver.h"\n' + "".join(
        [
            codegen.definition("tsdp_model", "model", model.core_fields()),
            codegen.definition("tsdp_solver_config", "config", config),
            codegen.definition("tsdp_problem", "problem", problem_fields(model, problem, config["stages"], keepouts)),
        ]
    )
    image = toolchain.build([*toolchain.core_sources(), Path(__file__).with_name("solve_main.c")], {"task.c": source})
    with Emulator(image) as emulator:
        return Cost(*struct.unpack("<3I", emulator.read(12)))


def instructions() -> Table:
    quadrotor = hover.crazyflie_model(dimension=2)
    cases = [
        ("The paper's: 12 states, one disk", quadrotor, 1, 5),
        ("The same, with the four motors as inputs", _by_motors(quadrotor), 1, 5),
        ("The vehicle's longest: 6 states, three spheres", point_mass(3), ONBOARD.keepouts, None),
    ]
    rows: list[list[Cell]] = []
    for name, model, keepouts, iterations in cases:
        cost = max(solve_cost(model, random_problem(model, seed), keepouts, iterations) for seed in range(3))
        ratio = AUTHORS_INSTRUCTIONS / cost.instructions if iterations else ""
        rows.append([name, cost.iterations, cost.instructions, ratio, cost.workspace_bytes])
    return Table(["Problem", "Iterations", "Instructions", "Times fewer than the paper's", "Workspace, bytes"], rows)


def _by_motors(model: Model) -> Model:
    """The same vehicle with inputs that couple all four axes, so that the Riccati sweep is dense."""
    lever = hover.ARM * np.sqrt(0.5)
    signs = np.array([[1, 1, 1, 1], [-1, -1, 1, 1], [-1, 1, 1, -1], [-1, 1, -1, 1]])
    mixer = signs * np.array([[1], [lever], [lever], [hover.TORQUE_PER_THRUST]])
    low, high = (np.full(4, limit - hover.MASS * hover.GRAVITY / 4) for limit in hover.MOTOR_THRUST)
    return replace(model, b=model.b @ mixer, r=model.r @ mixer**2, input_min=low, input_max=high)
