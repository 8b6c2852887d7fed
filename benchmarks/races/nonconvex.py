"""Against Fatrop on the nonconvex program, in closed loop, at the ticks where a keep-out acts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from tinysdp_ros.planning import Model
from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.problem import Problem, Solution
from tinysdp_ros.planning.reference import riccati_sweep
from tinysdp_ros.planning.riccati import regulator
from tinysdp_ros.planning.tuning import tune

from .. import ours
from ..courses import Course, workloads
from ..ours import WITHIN, Timer, miss
from ..peers.fatrop import Fatrop, Limits, limits
from ..table import Cell, Table

MOST_TICKS = 60
"""Of each workload, evenly spread."""
_TIGHT = {"tol": 1e-8, "mu_init": 1e-6, "bound_push": 1e-5, "bound_frac": 1e-5, "max_iter": 200}
_TOLERANCES = 1.0, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4
_NEAR_LIMIT = 0.1
"""Of a limit's range, or metres from a fence."""


class Tick(NamedTuple):
    model: Model
    problem: Problem
    tight: Array
    """Rows of [x; u]: the local optimum that the default solve is nearest to."""
    guesses: tuple[Array, Array]

    def is_near(self, states: Array) -> bool:
        return miss(states[:, self.model.position], self.tight[:, self.model.position]) <= WITHIN


class Race(NamedTuple):
    """For each tick, by contender."""

    seconds: dict[str, Array]
    counts: dict[str, Array]
    """Whether the plan is near the tight one."""
    iterations: dict[str, Array]
    proved: Array


def race(courses: Sequence[Course]) -> Race:
    variants = {"default": ours.DEFAULT, "algorithm 1": ours.ALGORITHM_1}
    runs = {name: [(each.solver(settings), each.problems) for each in courses] for name, settings in variants.items()}
    plans = {name: [plan for run in runs[name] for plan in ours.solutions(*run)] for name in variants}
    ticks = dict(_ticks(courses, plans["default"]))
    timers: dict[str, Timer] = {
        name: partial(_chosen, [ours.timer(*run) for run in runs[name]], list(ticks)) for name in variants
    }
    counts = {name: np.array([tick.is_near(plans[name][at].states) for at, tick in ticks.items()]) for name in variants}
    iterations = {name: np.array([plans[name][at].iterations for at in ticks]) for name in variants}
    for name, told in ("Fatrop", False), ("Fatrop, told", True):
        timers[name], counts[name], iterations[name] = _tuned(list(ticks.values()), told, counts["default"].sum())
    proved = [plans["default"][at].converged and not plans["default"][at].penalised for at in ticks]
    return Race(ours.in_turn(timers), counts, iterations, np.array(proved, bool))


def against_fatrop() -> Table:
    rows: list[list[Cell]] = []
    races = {name: race(courses) for name, courses in workloads().items()}
    for (label, variant), (name, result) in product(
        {"Default": "default", "Algorithm 1": "algorithm 1"}.items(), races.items()
    ):
        # Where the relaxation is loose, Algorithm 1 solves another problem than Fatrop does.
        chosen = np.isfinite(result.seconds["Fatrop"] + result.seconds["Fatrop, told"])
        chosen &= result.proved | (variant == "default")
        if not chosen.any():
            continue
        mine, theirs, told = (1e6 * result.seconds[each][chosen].mean() for each in (variant, "Fatrop", "Fatrop, told"))
        shares = " / ".join(f"{result.counts[each][chosen].mean():.0%}" for each in (variant, "Fatrop"))
        steps = " / ".join(f"{result.iterations[each][chosen].mean():.1f}" for each in (variant, "Fatrop"))
        rows.append([label, name, int(chosen.sum()), shares, steps, mine, theirs, theirs / mine, told / mine])
    columns = ["Ours", "Problems", "Ticks", "Within 1 cm", "Iterations", "Ours, µs", "Fatrop, µs", "Times faster"]
    return Table([*columns, "If told the limits"], rows)


def _chosen(timers: Sequence[Timer], ticks: list[int]) -> Array:
    return np.concatenate([each() for each in timers])[ticks]


def _ticks(courses: Sequence[Course], plans: Sequence[Solution]) -> Iterator[tuple[int, Tick]]:
    """Some of those at which a keep-out acts, and that follow another. One with no solution is left out."""
    everything = [(model, problem, index) for model, run, _ in courses for index, problem in enumerate(run)]
    acting = [at for at, plan in enumerate(plans) if plan.active and everything[at][2] > 0]
    for at in acting[:: len(acting) // MOST_TICKS + 1]:
        (model, before, _), (_, problem, _) = everything[at - 1 : at + 1]
        last = Fatrop(model, before).solve(_rows(plans[at - 1]), _TIGHT)
        tight = Fatrop(model, problem).solve(_rows(plans[at]), _TIGHT)
        if np.isfinite(tight.seconds):
            start = last.plan if np.isfinite(last.seconds) else _rows(plans[at - 1])
            yield at, Tick(model, problem, tight.plan, _guesses(model, before, start, problem))


def _rows(plan: Solution) -> Array:
    return np.hstack([plan.states, np.pad(plan.inputs, ((0, 1), (0, 0)))])


def _guesses(model: Model, before: Problem, last: Array, problem: Problem) -> tuple[Array, Array]:
    """The last plan moved on by a stage; and our own first iterate, which is how we use the last duals.

    That tracks the new reference under the last forces, so it is the former plus the response to what is new.
    """
    tuning, n = tune(model), model.states
    law = regulator(model.a, model.b, *np.split(tuning.weights, [n]))
    push = -law.gain @ (last[-1, :n] - before.reference[-1])
    shifted = np.vstack([last[1:], np.r_[model.a @ last[-1, :n] + model.b @ push, 0 * push]])
    shifted[-2, n:] = push
    news = problem.reference - np.vstack([before.reference[1:], model.a @ before.reference[-1]])
    pull = np.vstack([news[:-1] * tuning.weights[:n], tuning.terminal @ news[-1]])
    response = riccati_sweep(law, model.b, problem.state - shifted[0, :n], -pull, 0 * shifted[:, n:])
    return shifted, shifted + np.hstack(response)


def _program(tick: Tick, told: bool) -> Fatrop:
    """With the keep-outs near the answer; and if `told`, only the limits near it."""
    low, high, top_speeds = limits(tick.model, tick.problem)
    if told:
        near = _NEAR_LIMIT * np.where(np.isfinite(high - low), high - low, 1)
        near[:, tick.model.position] = _NEAR_LIMIT
        low, high = np.where(tick.tight < low + near, low, -np.inf), np.where(tick.tight > high - near, high, np.inf)
        speeds = np.linalg.norm(tick.tight[:, tick.model.velocity], axis=1)
        top_speeds = np.where(speeds > (1 - 2 * _NEAR_LIMIT) * top_speeds, top_speeds, np.inf)
    problem = ours.screened(tick.problem, tick.tight[:, tick.model.position])
    return Fatrop(tick.model, problem, Limits(low, high, top_speeds))


def _tuned(ticks: Sequence[Tick], told: bool, needed: int) -> tuple[Timer, Array, Array]:
    """Fatrop with the guess and options that take the fewest iterations to come near as often as we do."""
    programs = [_program(tick, told) for tick in ticks]

    def run(guess: int, options: Mapping[str, float]) -> tuple[Array, Array, Array]:
        found = [each.solve(tick.guesses[guess], options) for each, tick in zip(programs, ticks, strict=True)]
        near = [np.isfinite(each.seconds) and tick.is_near(each.plan) for each, tick in zip(found, ticks, strict=True)]
        return np.array([each.seconds for each in found]), np.array(near), np.array([each.iterations for each in found])

    trials = []
    for guess, barrier, push in product((0, 1), (1e-3, 1e-4, 1e-5), (1e-2, 1e-4)):
        for tolerance in _TOLERANCES:
            options = {"tol": tolerance, "constr_viol_tol": tolerance / 10, "compl_inf_tol": tolerance}
            options |= {"mu_init": barrier, "bound_push": push, "bound_frac": push, "max_iter": 100, "linsol_it_ref": 0}
            _, near, iterations = run(guess, options)
            trials.append(((max(needed - near.sum(), 0), iterations.sum()), guess, options, near, iterations))
            if near.sum() >= needed or (0, iterations.sum()) > min(trial[0] for trial in trials):
                break
    _, guess, options, near, iterations = min(trials, key=lambda trial: trial[0])
    return lambda: run(guess, options)[0], near, iterations
