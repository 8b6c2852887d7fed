"""Fly scenarios with the planner and with the baselines, and tabulate and draw the results.

Prints a table, and writes DIR/comparison.csv, the overlaid paths as DIR/comparison.png (six scenarios a
page), and each run's files in DIR/METHOD/NAME. A collision is a result like any other: the exit status
is 0 once every run has been made, and 2 for bad input.

  tinysdp compare u_inside moving_gap
  tinysdp compare crowd --method tinysdp --method tinysdp:planner.formulation=paper
"""

from __future__ import annotations

import argparse
import csv
import re
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from ..sim.batch import distinct_names, results_of, run_batch
from ..sim.comparison import Entrant, Run, run_rows, table, total_rows
from ..sim.methods import METHODS
from ..sim.plots.overlay import SCENARIOS_A_PAGE, Trace, draw, trace
from ..sim.results import staged, write_results
from ..sim.scenario import load_scenario
from .main import SUCCESS, report_failure
from .options import add_batch_options, named_scenarios


class _Job(NamedTuple):
    source: str
    name: str
    entrant: Entrant
    folder: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declares the command's options."""
    add_batch_options(parser)
    parser.add_argument(
        "--method",
        action="append",
        dest="methods",
        metavar="METHOD[:KEY=VALUE]...",
        help=f"one of {', '.join(METHODS)}, with any scenario keys to override for it alone; may be repeated"
        " (default: all of them)",
    )
    parser.add_argument("--no-plot", action="store_true", help="skip the figure")


def run(args: argparse.Namespace) -> int:
    """Flies every scenario with every method."""
    entrants = list(dict.fromkeys(map(Entrant.parse, args.methods or METHODS)))
    folders = distinct_names([re.sub(r"\W+", "_", str(entrant))[:100] for entrant in entrants])
    scenarios = named_scenarios(args)
    jobs = [_Job(*scenario, *entrant) for scenario, entrant in product(scenarios, zip(entrants, folders, strict=True))]
    outcomes = dict(run_batch(partial(_fly, args.overrides, args.out), jobs, args.jobs))
    done = {job: outcome for job in jobs if not isinstance(outcome := outcomes[job], Exception)}
    # A bad scenario fails in the same words for every method.
    errors = {(job.source, str(error)): error for job in jobs if isinstance(error := outcomes[job], Exception)}
    status = max((report_failure(source, error) for (source, _), error in errors.items()), default=SUCCESS)
    if not done:
        return status
    runs = [run for run, _ in done.values()]
    with staged(args.out, stale=[page.name for page in args.out.glob("comparison*.png")]) as staging:
        _write_rows(staging / "comparison.csv", runs)
        if not args.no_plot:
            _draw_pages(staging, args, {job: path for job, (_, path) in done.items()})
    print(table(run_rows(runs)))
    if len(scenarios) > 1:
        print(f"\n{table(total_rows(runs))}")
        print(f"Means are over successes; ratios are to {runs[0].label}, where both succeeded.")
    print(f"Results are in {args.out}")
    return status


def _fly(overrides: list[str], out: Path, job: _Job) -> tuple[Run, Trace]:
    scenario, trajectory = job.entrant.fly(job.source, job.name, overrides)
    details = {"source": job.source, "method": job.entrant.method}
    summary = write_results(out / job.folder / job.name, scenario, trajectory, details)
    return Run(str(job.entrant), summary), trace(str(job.entrant), scenario, trajectory, summary)


def _write_rows(path: Path, runs: list[Run]) -> None:
    rows = run_rows(runs)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _draw_pages(folder: Path, args: argparse.Namespace, traces: dict[_Job, Trace]) -> None:
    panels: dict[tuple[str, str], list[Trace]] = {}
    for job, drawn in traces.items():
        panels.setdefault((job.source, job.name), []).append(drawn)
    items = list(panels.items())
    pages = [
        (folder / f"comparison{f'-{page + 1}' if page else ''}.png", items[first : first + SCENARIOS_A_PAGE])
        for page, first in enumerate(range(0, len(items), SCENARIOS_A_PAGE))
    ]
    labels = list(dict.fromkeys(drawn.label for drawn in traces.values()))
    results_of(partial(_draw_page, args.overrides, labels), pages, args.jobs)


def _draw_page(
    overrides: list[str], labels: list[str], page: tuple[Path, list[tuple[tuple[str, str], list[Trace]]]]
) -> None:
    path, panels = page
    draw(path, [(name, load_scenario(source, overrides), traces) for (source, name), traces in panels], labels)
