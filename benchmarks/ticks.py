"""The whole tick in closed loop, from Python: guide, solver, certificate and result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tinysdp_ros.planning.checks import Array
from tinysdp_ros.planning.settings import LIFTS
from tinysdp_ros.sim.methods import simulate
from tinysdp_ros.sim.scenario import Scenario, load_scenario

from .table import Cell, Table

REPEATS = 2
"""Flights are deterministic, so a tick's least time over these drops what other programs took from it."""


def ticks(folders: Sequence[Path]) -> Table:
    rows: list[list[Cell]] = []
    for folder in folders:
        scenarios = [load_scenario(file) for file in sorted(folder.glob("*.yaml"))]
        for lift in LIFTS:
            flights = [_tick_us(replace(each, settings=replace(each.settings, lift=lift))) for each in scenarios]
            times = np.concatenate(flights)
            figures = *np.percentile(times, [50, 99, 100]), max(flight[0] for flight in flights)
            rows.append([folder.name, lift, len(times), *map(float, figures)])
    return Table(["Scenarios", "Lift", "Ticks", "Median, µs", "99%, µs", "Worst, µs", "Worst first, µs"], rows)


def _tick_us(scenario: Scenario) -> Array:
    return np.min([simulate(scenario).tick_us for _ in range(REPEATS)], 0)
