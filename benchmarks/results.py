"""Flies the planner, its ablations and the baselines through the suites."""

from __future__ import annotations

import functools
import shutil
import statistics
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from tinysdp_ros.cli.main import main as tinysdp
from tinysdp_ros.sim.baselines.settings import BASELINES
from tinysdp_ros.sim.batch import available_cores, results_of
from tinysdp_ros.sim.comparison import Entrant
from tinysdp_ros.sim.methods import METHODS, simulate
from tinysdp_ros.sim.trajectory import Summary, summarise

from .paper.experiments import EXPERIMENTS
from .scenes import Scene
from .table import Cell, Table

Suites = Mapping[str, Sequence[Scene]]

ENTRANTS = {f"`{method}`": Entrant(method) for method in METHODS} | {
    f"`{key}`": Entrant("tinysdp", (f"planner.{key}",)) for key in ("lift=position", "guide=false", "formulation=paper")
}
PUBLISHED = {
    "RPCBF": (26.03, 31.03, 36.81, 36.25, 27.33),
    "LIN, margins of 3.1 and 1.5 m": (18.38, 24.58, 18.58, 23.64, 13.61),
}
PICTURES = {
    "cul_de_sac.png": (["simulate", "u_inside", "--plot"], "u_inside/plot.png"),
    "comparison.png": (["compare", "u_inside", "moving_gap", "clutter", "crowd"], "comparison.png"),
}
_SAME_CLEARANCE = 0.001
_MARGIN_TRIES = 3
_FAR_BEHIND = 1.15
"""A baseline that takes this many times as long is left at its own margin."""


def _fly(entrant: Entrant, scene: Scene) -> Summary:
    scenario = scene.load(*entrant.overrides)
    return summarise(scenario, simulate(scenario, entrant.method))


@functools.cache
def _runs(entrant: Entrant, scenes: tuple[Scene, ...]) -> list[Summary]:
    return results_of(functools.partial(_fly, entrant), scenes, available_cores())


def paper_scenes() -> Table:
    rows: list[list[Cell]] = [["Published TinySDP", *(f"{each.length:.2f}" for each in EXPERIMENTS.values())]]
    rows += [[f"Published {name}", *(f"{length:.2f}" for length in lengths)] for name, lengths in PUBLISHED.items()]
    for method in METHODS:
        runs = _runs(Entrant(method), tuple(map(Scene, EXPERIMENTS)))
        rows.append([f"`{method}`", *(f"{run.length:.2f}" if run.succeeded else run.outcome for run in runs)])
    return Table(["Length, m", *EXPERIMENTS], rows)


def totals(suites: Suites) -> Table:
    def cell(runs: list[Summary]) -> str:
        times, collided = [run.time for run in runs if run.succeeded], sum(run.collided for run in runs)
        mean = f" in {statistics.fmean(times):.2f} s" if times else ""
        return f"{len(times)}{mean}; " + (f"**{collided} collided**" if collided else _least(runs))

    rows: list[list[Cell]] = [
        [label, *(cell(_runs(entrant, tuple(scenes))) for scenes in suites.values())]
        for label, entrant in ENTRANTS.items()
    ]
    return Table(["Method", *(f"{name}, of {len(scenes)}" for name, scenes in suites.items())], rows)


def at_equal_clearance(suites: Suites) -> Table:
    entrants = {f"`{method}`": Entrant(method) for method in BASELINES}
    entrants["`lin_guided`, `top_speed`"] = Entrant("lin_guided", ("baselines.lin_guided.top_speed=true",))
    rows: list[list[Cell]] = [
        [label, *(_matched(entrant, tuple(scenes)) for scenes in suites.values())]
        for label, entrant in entrants.items()
    ]
    return Table(["Time, over the planner's", *suites], rows)


def _matched(baseline: Entrant, scenes: tuple[Scene, ...]) -> str:
    """Moves the baseline's margin until its least clearance is the planner's, in the scenes where both succeed."""
    method, entrant = baseline.method, baseline
    planned, margin, cells = _runs(Entrant("tinysdp"), scenes), BASELINES[method].margin, []
    for _ in range(_MARGIN_TRIES):
        pairs = [pair for pair in zip(_runs(entrant, scenes), planned, strict=True) if all(r.succeeded for r in pair)]
        if not pairs:
            break
        theirs, mine = zip(*pairs, strict=True)
        ratio = sum(run.time for run in theirs) / sum(run.time for run in mine)
        lacking = _clearance(mine) - _clearance(theirs)
        cells.append((abs(lacking), f"{ratio:.3f} in {len(pairs)}; {_least(theirs)} to {_least(mine)}"))
        if abs(lacking) < _SAME_CLEARANCE or ratio > _FAR_BEHIND or margin == (moved := max(margin + lacking, 0.0)):
            break
        margin = moved
        entrant = Entrant(method, (*baseline.overrides, f"baselines.{method}.margin={margin:.4f}"))
    return min(cells)[1] if cells else "none in common"


def _clearance(runs: Sequence[Summary]) -> float:
    return min((run.clearance for run in runs if run.clearance is not None), default=0.0)


def _least(runs: Sequence[Summary]) -> str:
    return f"{1000 * _clearance(runs):.0f} mm"


def draw_pictures(folder: Path) -> None:
    for name, (command, made) in PICTURES.items():
        with tempfile.TemporaryDirectory() as out:
            tinysdp([*command, "--out", out])
            shutil.copy(Path(out, made), folder / name)
