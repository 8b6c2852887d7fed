"""Us and the peers in turn, on the same problems. Each gets the loosest tolerance at which its solves count."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from tinysdp_ros.planning import Model
from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.problem import Problem

from . import ours, peers
from .nonconvex import Fatrop
from .ours import VARIANTS, WITHIN, miss
from .problems import course, random_problem
from .sdp import Relaxation
from .table import Cell, Table

COLD_SEEDS, COURSE_SEEDS, TICKS = range(3), range(2), 100
_NAMES = {"full": "Full lift", "algorithm 1": "Algorithm 1 alone", "position": "Position lift"}


def side_by_side() -> Table:
    rows = [row for compare in (_cold, _warm, _iteration) for size in (2, 3) for row in compare(ours.point_mass(size))]
    columns = ["Ours", "Axes", "Against", "Theirs, µs", "Ours, µs", "Times faster", "At the shipped tolerance"]
    return Table(columns, sorted(rows, key=lambda row: [each[0] for each in rows].index(row[0])))


def _row(name: str, model: Model, peer: str, theirs: float, loose: float, shipped: float) -> list[Cell]:
    return [name, model.dimension, peer, 1e6 * theirs, 1e6 * loose, theirs / loose, theirs / shipped]


def _our_seconds(model: Model, variant: str, problems: Sequence[Problem], tight: Sequence[Array]) -> Array:
    """The mean solve at the loosest tolerance that counts, and at the shipped one."""
    settings = VARIANTS[variant]
    solvers = ours.loosest_solver(model, settings, problems, tight), ours.solver_for(model, settings)
    if not ours.counts(solvers[1], problems, tight):
        raise RuntimeError(f"{variant} misses the tight solution as shipped")
    return np.array([ours.seconds(solver, problems, 5 + 50 // len(problems)).mean() for solver in solvers])


def _cold(model: Model) -> Iterator[list[Cell]]:
    theirs: dict[str, list[float]] = {"Clarabel": [], "SCS": []}
    mine: dict[str, list[Array]] = {"full": [], "algorithm 1": []}
    for seed in COLD_SEEDS:
        problem = random_problem(model, seed)
        relaxation = Relaxation(model, problem, "full")
        tight = relaxation.optimum()
        for peer, times in theirs.items():
            times.append(_conic_seconds(relaxation, peer, tight))
        for variant, runs in mine.items():
            runs.append(_our_seconds(model, variant, [problem], [tight]))
    better = min(theirs, key=lambda peer: sum(theirs[peer]))
    (worse,) = set(theirs) - {better}
    against = f"{better} ({worse} takes {sum(theirs[worse]) / sum(theirs[better]):.1f} times as long)"
    for variant, runs in mine.items():
        yield _row(f"{_NAMES[variant]}, cold", model, against, float(np.mean(theirs[better])), *np.mean(runs, 0))


def _conic_seconds(relaxation: Relaxation, peer: str, tight: Array) -> float:
    for tolerance in 1.0, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5, 1e-6:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # CVXPY warns of the inaccuracy that was asked for
            first = relaxation.solve(peer, tolerance)
            if miss(relaxation.positions, tight) <= WITHIN:
                return min(first, *(relaxation.solve(peer, tolerance) for _ in range(2)))
    raise RuntimeError(f"{peer} never came within {WITHIN} m")


def _warm(model: Model) -> Iterator[list[Cell]]:
    theirs: list[float] = []
    mine: dict[str, list[Array]] = {variant: [] for variant in VARIANTS}
    for seed in COURSE_SEEDS:
        problems, tight = _closed_loop(model, course(model, seed, TICKS))
        theirs.append(_fatrop_seconds(model, problems, tight))
        for variant, runs in mine.items():
            runs.append(_our_seconds(model, variant, problems, tight))
    for variant, runs in mine.items():
        yield _row(f"{_NAMES[variant]}, closed loop", model, "Fatrop, warm", float(np.mean(theirs)), *np.mean(runs, 0))


def _closed_loop(model: Model, views: Sequence[Problem]) -> tuple[list[Problem], list[Array]]:
    """The problems that a vehicle meets when it flies their tight solutions, and those solutions' positions."""
    fatrop = Fatrop(model, views[0], {"tol": 1e-9, "mu_init": 1e-5})
    problems, tight, state = [], [], views[0].state
    for view in views:
        problems.append(view._replace(state=state))
        plan, _ = fatrop.solve(problems[-1])
        tight.append(plan[:, model.position])
        state = plan[1, : model.states]
    return problems, tight


def _fatrop_seconds(model: Model, problems: Sequence[Problem], tight: Sequence[Array]) -> float:
    """The mean solve, with the fastest of several tolerances and first barrier weights at which all count."""
    means = []
    for tolerance, barrier in itertools.product((0.3, 0.1, 0.03, 0.01), (1e-4, 1e-5)):
        fatrop, runs = Fatrop(model, problems[0], {"tol": tolerance, "mu_init": barrier}), []
        for _ in range(3):
            fatrop.reset()
            plans, times = zip(*map(fatrop.solve, problems), strict=True)
            if not miss(np.array(plans)[..., model.position], np.array(tight)) <= WITHIN:
                break
            runs.append(times)
        else:
            means.append(float(np.min(runs, 0).mean()))
    return min(means)


def _iteration(model: Model) -> Iterator[list[Cell]]:
    problems = [random_problem(model, seed) for seed in COLD_SEEDS]
    theirs = np.mean([peers.tinympc_iteration_seconds(model, problem) for problem in problems])
    mine = np.mean([ours.iteration_seconds(model, VARIANTS["position"], problem) for problem in problems])
    yield _row("Position lift, one iteration", model, "TinyMPC, 8 half-spaces", float(theirs), float(mine), float(mine))
