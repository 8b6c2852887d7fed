"""Us and the peers in turn, on the same problems. Each gets the loosest tolerance at which its solves count."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from tinysdp_ros.planning import Model
from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.problem import Problem

from . import ours, peers
from .nonconvex import Fatrop
from .ours import VARIANTS, WITHIN, Timer, miss
from .problems import course, random_problem
from .sdp import Relaxation
from .table import Cell, Table

COLD_SEEDS, COURSE_SEEDS, TICKS = range(3), range(2), 100
ROUNDS = 6
_NAMES = {"full": "Full lift", "algorithm 1": "Algorithm 1 alone", "position": "Position lift"}


def side_by_side() -> Table:
    rows = [row for compare in (_cold, _warm, _iteration) for size in (2, 3) for row in compare(ours.point_mass(size))]
    columns = ["Ours", "Axes", "Against", "Theirs, µs", "Ours, µs", "Times faster", "At the shipped tolerance"]
    return Table(columns, sorted(rows, key=lambda row: [each[0] for each in rows].index(row[0])))


def _row(name: str, model: Model, peer: str, theirs: float, loose: float, shipped: float) -> list[Cell]:
    return [name, model.dimension, peer, 1e6 * theirs, 1e6 * loose, theirs / loose, theirs / shipped]


def _in_turn(timers: dict[str, Timer]) -> dict[str, float]:
    """Each timer's mean solve, from each solve's least time. Taking turns spreads the machine's moods over all."""
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(ROUNDS)]
    return {name: float(np.min([each[name] for each in rounds], 0).mean()) for name in timers}


def _our_timers(
    model: Model, variants: Iterable[str], problems: Sequence[Problem], tight: Sequence[Array]
) -> dict[str, Timer]:
    """Each variant at the loosest tolerance that counts, and as shipped."""
    timers = {}
    for variant in variants:
        shipped = ours.solver_for(model, VARIANTS[variant])
        if not ours.counts(shipped, problems, tight):
            raise RuntimeError(f"{variant} misses the tight solution as shipped")
        timers[variant] = ours.timer(ours.loosest_solver(model, VARIANTS[variant], problems, tight), problems)
        timers[f"{variant} shipped"] = ours.timer(shipped, problems)
    return timers


def _means(runs: Sequence[dict[str, float]]) -> dict[str, float]:
    return {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}


def _cold(model: Model) -> Iterator[list[Cell]]:
    conic, variants, runs = ("Clarabel", "SCS"), ("full", "algorithm 1"), []
    for seed in COLD_SEEDS:
        problem = random_problem(model, seed)
        tight = Relaxation(model, problem, "full").optimum()
        theirs = {peer: _conic_timer(Relaxation(model, problem, "full"), peer, tight) for peer in conic}
        runs.append(_in_turn(theirs | _our_timers(model, variants, [problem], [tight])))
    mean = _means(runs)
    better, worse = sorted(conic, key=mean.__getitem__)
    against = f"{better} ({worse}: {mean[worse] / mean[better]:.1f}× that)"
    for variant in variants:
        yield _row(f"{_NAMES[variant]}, cold", model, against, mean[better], mean[variant], mean[f"{variant} shipped"])


def _conic_timer(relaxation: Relaxation, peer: str, tight: Array) -> Timer:
    for tolerance in 1.0, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5, 1e-6:
        relaxation.solve(peer, tolerance)
        if miss(relaxation.positions, tight) <= WITHIN:
            return partial(relaxation.solve, peer, tolerance)
    raise RuntimeError(f"{peer} never came within {WITHIN} m")


def _warm(model: Model) -> Iterator[list[Cell]]:
    runs = []
    for seed in COURSE_SEEDS:
        problems, tight = _closed_loop(model, course(model, seed, TICKS))
        theirs = _fatrop_timers(model, problems, tight)
        times = _in_turn(theirs | _our_timers(model, VARIANTS, problems, tight))
        fastest = min(times.pop(name) for name in theirs)
        runs.append(times | {"Fatrop": fastest})
    mean = _means(runs)
    for variant in VARIANTS:
        mine = mean[variant], mean[f"{variant} shipped"]
        yield _row(f"{_NAMES[variant]}, closed loop", model, "Fatrop, warm", mean["Fatrop"], *mine)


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


def _fatrop_timers(model: Model, problems: Sequence[Problem], tight: Sequence[Array]) -> dict[str, Timer]:
    """For each of two first barrier weights, Fatrop at the loosest tolerance at which all its solves count."""

    def run(fatrop: Fatrop) -> tuple[Array, Array]:
        fatrop.reset()
        plans, times = zip(*map(fatrop.solve, problems), strict=True)
        return np.array(plans)[..., model.position], np.array(times)

    def timer(barrier: float) -> Timer:
        for tolerance in 0.3, 0.1, 0.03, 0.01, 1e-3:
            fatrop = Fatrop(model, problems[0], {"tol": tolerance, "mu_init": barrier})
            if miss(run(fatrop)[0], np.array(tight)) <= WITHIN:
                return partial(lambda solver: run(solver)[1], fatrop)
        raise RuntimeError(f"Fatrop never came within {WITHIN} m")

    return {f"Fatrop {barrier}": timer(barrier) for barrier in (1e-4, 1e-5)}


def _iteration(model: Model) -> Iterator[list[Cell]]:
    problems = [random_problem(model, seed) for seed in COLD_SEEDS]
    theirs = np.mean([peers.tinympc_iteration_seconds(model, problem) for problem in problems])
    mine = np.mean([ours.iteration_seconds(model, VARIANTS["position"], problem) for problem in problems])
    yield _row("Position lift, one iteration", model, "TinyMPC, 8 half-spaces", float(theirs), float(mine), float(mine))
