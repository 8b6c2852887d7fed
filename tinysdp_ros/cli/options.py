"""Options that several commands share."""

from __future__ import annotations

import argparse
import textwrap
from pathlib import Path

from ..sim.scenario import example_names


def add_scenario_options(parser: argparse.ArgumentParser) -> None:
    """Adds `--out` and `--set`, and ends the help with the bundled examples."""
    parser.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="where results go (default: %(default)s)"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        dest="overrides",
        metavar="KEY=VALUE",
        help="override a scenario key, such as planner.lift=position, goal=[1,2] or obstacles.0.radius=0.5;"
        " may be repeated",
    )
    parser.epilog = textwrap.fill(f"bundled examples: {', '.join(example_names())}", 100, subsequent_indent="  ")
