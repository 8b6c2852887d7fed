"""Flies every method and ablation through the suites, and rewrites the tables and pictures of docs/results.md.

python benchmarks/results.py ../shared/suites
"""

from __future__ import annotations

import argparse
import re
import shutil
import tempfile
from itertools import product
from pathlib import Path

from tinysdp_ros.cli.main import main as tinysdp
from tinysdp_ros.sim.baselines.settings import BASELINES, KEYS
from tinysdp_ros.sim.batch import available_cores, results_of
from tinysdp_ros.sim.comparison import Entrant, Run, shared_successes, table, total_rows
from tinysdp_ros.sim.methods import METHODS
from tinysdp_ros.sim.scenario import scenarios_in
from tinysdp_ros.sim.trajectory import Summary, summarise

DOCS = Path(__file__).parents[1] / "docs"
SUITES = ("paper", "u_starts", "barn", "crowds")
PUBLISHED_SCENES = ("u_inside", "u_outside_center", "u_edge_up", "u_edge_down", "moving_gap")
ABLATIONS = {
    "position lift": ("lift=position",),
    "no lifted cost": ("lifted_cost=false",),
    "no gap penalty": ("gap_penalty=false",),
    "no backup": ("backup=false",),
    "no guide": ("guide=false",),
    "no guide, no lifted cost": ("guide=false", "lifted_cost=false"),
    "no guide, no gap penalty": ("guide=false", "gap_penalty=false"),
    "the paper's formulation": ("formulation=paper",),
}
ENTRANTS = {f"`{method}`": Entrant(method) for method in METHODS} | {
    label: Entrant("tinysdp", tuple(f"planner.{key}" for key in keys)) for label, keys in ABLATIONS.items()
}
PICTURES = {
    "cul_de_sac.png": (["simulate", "u_inside", "--plot"], "u_inside/plot.png"),
    "comparison.png": (["compare", "u_inside", "moving_gap", "clutter", "crowd"], "comparison.png"),
}


def fly(job: tuple[str, str]) -> Run:
    source, label = job
    return Run(label, summarise(*ENTRANTS[label].fly(source)))


def markdown(rows: list[dict[str, object]]) -> str:
    return re.sub(r"-{4,}", "---", re.sub(r" {2,}", " ", table(rows, "github")))


def paper_scenes(runs: list[Run]) -> str:
    def cell(summary: Summary) -> str:
        return f"{summary.length:.2f} ({summary.goal_distance:.3f})" if summary.succeeded else summary.outcome

    found = {(label, summary.scenario): summary for label, summary in runs}
    labels = [*(f"`{method}`" for method in METHODS), "the paper's formulation"]
    return markdown(
        [{"Measured here": label} | {name: cell(found[label, name]) for name in PUBLISHED_SCENES} for label in labels]
    )


def baseline_wins(results: dict[str, list[Run]]) -> str:
    """Counts, for each baseline and suite, the scenes in which it did better than the planner."""
    rows = []
    for method in BASELINES:
        row: dict[str, object] = {"Better than `tinysdp`": f"`{method}`"}
        for suite, runs in results.items():
            pairs = shared_successes(runs, f"`{method}`")
            alone = sum(summary.succeeded for label, summary in runs if label == f"`{method}`") - len(pairs)
            sooner = sum(own.time < ours.time for own, ours in pairs)
            shorter = sum(own.length < ours.length for own, ours in pairs)
            row[suite] = f"{sooner} sooner, {shorter} shorter, of {len(pairs)}" if pairs else "none"
            row[suite] = f"{row[suite]}; {alone} that ours failed" if alone else row[suite]
        rows.append(row)
    return markdown(rows)


def baseline_settings() -> str:
    keys = dict.fromkeys(key for keys in KEYS.values() for key in keys)
    return markdown(
        [
            {"Setting": f"`{key}`"}
            | {
                f"`{name}`": str(getattr(best, key)).lower() if key in KEYS[name] else "-"
                for name, best in BASELINES.items()
            }
            for key in keys
        ]
    )


def draw_pictures() -> None:
    (DOCS / "images").mkdir(exist_ok=True)
    for name, (command, made) in PICTURES.items():
        with tempfile.TemporaryDirectory() as out:
            tinysdp([*command, "--out", out])
            shutil.copy(Path(out, made), DOCS / "images" / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", type=Path, help=f"the folder that holds {', '.join(SUITES)}")
    parser.add_argument("--jobs", type=int, default=available_cores())
    args = parser.parse_args()
    sources = {suite: scenarios_in(str(args.suites / suite)) for suite in SUITES}
    if not all(sources.values()):
        parser.error(f"{args.suites} must hold {', '.join(SUITES)}")
    results = {suite: results_of(fly, list(product(sources[suite], ENTRANTS)), args.jobs) for suite in SUITES}
    tables = {suite: markdown(total_rows(runs)) for suite, runs in results.items()}
    tables |= {
        "scenes": paper_scenes(results["paper"]),
        "wins": baseline_wins(results),
        "settings": baseline_settings(),
    }
    page = DOCS / "results.md"
    pattern = r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)"
    text = re.sub(
        pattern, lambda found: f"{found[1]}{tables[found[2]]}\n{found[3]}", page.read_text("utf-8"), flags=re.S
    )
    page.write_text(text, "utf-8")
    draw_pictures()


if __name__ == "__main__":
    main()
