"""The whole tick in closed loop, from Python: guide, solver, certificate and result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tinysdp_ros.planning.settings import LIFTS
from tinysdp_ros.sim.methods import simulate
from tinysdp_ros.sim.scenario import load_scenario

from .table import Cell, Table

REPEATS = 3
"""Flights are deterministic, so a tick's least time over these drops what other programs took from it."""


def ticks(folders: Sequence[Path]) -> Table:
    rows: list[list[Cell]] = []
    for folder in folders:
        scenarios = [load_scenario(file) for file in sorted(folder.glob("*.yaml"))]
        for lift in LIFTS:
            lifted = [replace(each, settings=replace(each.settings, lift=lift)) for each in scenarios]
            rounds = [[simulate(each).tick_us for each in lifted] for _ in range(REPEATS)]
            flights = [np.min(runs, 0) for runs in zip(*rounds, strict=True)]
            times = np.concatenate(flights)
            figures = *np.percentile(times, [50, 99, 100]), max(flight[0] for flight in flights)
            rows.append([folder.name, lift, len(times), *map(float, figures)])
    return Table(["Scenarios", "Lift", "Ticks", "Median, µs", "99%, µs", "Worst, µs", "Worst first, µs"], rows)
