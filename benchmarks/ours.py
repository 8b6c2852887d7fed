"""Times the C solver. The clock runs around the call from Python, so that call counts against us."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from tinysdp_ros.planning import Capacity, Model, Robot, Settings, double_integrator
from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.core import ffi, lib
from tinysdp_ros.planning.problem import Problem
from tinysdp_ros.planning.solver import Solver
from tinysdp_ros.planning.solver_config import solver_fields

Timer = Callable[[], Array | float]
"""Runs some solves, and gives the seconds that each took."""

WITHIN = 0.01
"""Metres from the tight solution, at every stage, for a solve to count."""
LOOSENINGS = (100, 70, 50, 30, 20, 10, 5, 2, 1)
"""Our tolerances to try, in shipped ones."""

VARIANTS = {
    "full": Settings(lift="full"),
    "algorithm 1": Settings(lift="full", gap_penalty=False),
    "position": Settings(lift="position"),
}


def point_mass(dimension: int) -> Model:
    return double_integrator(Robot(), dimension, Settings().dt)


def solver_for(model: Model, settings: Settings, loosening: float = 1, **changes: Any) -> Solver:
    fields = solver_fields(model, settings, Capacity())
    return Solver(model, fields | {"tolerance": loosening * fields["tolerance"]} | changes)


def miss(positions: Array, tight: Array) -> float:
    return float(np.linalg.norm(positions - tight, axis=-1).max())


def loosest_solver(model: Model, settings: Settings, problems: Sequence[Problem], tight: Sequence[Array]) -> Solver:
    """The solver with the loosest tolerance at which every one of these solves counts, one after another."""
    for loosening in LOOSENINGS:
        if counts(solver := solver_for(model, settings, loosening), problems, tight):
            return solver
    raise RuntimeError(f"at no tolerance are all solves within {WITHIN} m with {settings}")


def counts(solver: Solver, problems: Sequence[Problem], tight: Sequence[Array]) -> bool:
    solver.reset()
    for problem, positions in zip(problems, tight, strict=True):
        solver.shift()
        if not miss(solver.solve(problem).states[:, solver.model.position], positions) <= WITHIN:
            return False
    return True


def timer(solver: Solver, problems: Sequence[Problem], repeats: int = 10) -> Timer:
    """It gives the least time of each solve in a run that starts cold, over several such runs."""
    packed = [solver.pack(problem) for problem in problems]
    shift, solve, pointer, found = lib.tsdp_solver_shift, lib.tsdp_solve, solver.pointer, ffi.new("tsdp_solution *")

    def seconds() -> Array:
        times = np.empty((repeats, len(packed)))
        for run in times:
            solver.reset()
            for tick, problem in enumerate(each.pointer for each in packed):
                began = perf_counter()
                shift(pointer)
                solve(pointer, problem, found)
                run[tick] = perf_counter() - began
        return times.min(0)

    return seconds


def iteration_seconds(model: Model, settings: Settings, problem: Problem, **changes: Any) -> float:
    """What one more iteration adds to a solve that is kept from converging."""
    few, many = (solver_for(model, settings, 0, max_iterations=count, **changes) for count in (5, 25))
    added = many.solve(problem).iterations - few.solve(problem).iterations
    timers = timer(few, [problem]), timer(many, [problem])
    shorter, longer = np.min([[each()[0] for each in timers] for _ in range(100)], 0)
    return float(longer - shorter) / added
