"""Searches for each baseline's best settings, and prints them.

Coordinate descent from the present defaults: each setting in turn takes every value in CHOICES, and the
best stays, until a whole pass changes nothing. Best means most arrivals without collision, then fewest
collisions, then least time. The scenes are the paper's, and every second of BARN and of the crowds.

  python benchmarks/tune_baselines.py ../shared/suites
"""

from __future__ import annotations

import argparse
import dataclasses
import functools
from pathlib import Path

from tinysdp_ros.sim.baselines.settings import BASELINES, KEYS, BaselineSettings
from tinysdp_ros.sim.batch import available_cores, results_of
from tinysdp_ros.sim.methods import simulate
from tinysdp_ros.sim.scenario import load_scenario
from tinysdp_ros.sim.trajectory import Summary, summarise

CHOICES = {
    "stride": (1, 2, 3, 4),
    "margin": (0.01, 0.02, 0.05, 0.1),
    "caution": (0.0, 0.5, 1.0, 2.0),
    "caution_time": (0.4, 0.8, 1.6),
    "about": ("plan", "reference"),
    "end_at_rest": (True, False),
    "alpha": (1.5, 3.0, 6.0, 12.0),
    "effort": (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.1),
    "policy": ("brake", "match", "flee"),
    "authority": (0.4, 0.7, 1.0),
    "detour": (0.5, 0.75, 1.0, 1.5),
    "speed": (0.7, 1.0),
}
SAMPLE = {"paper": 1, "barn": 2, "crowds": 2}

cached_scenario = functools.cache(load_scenario)


def fly(method: str, settings: BaselineSettings, path: Path) -> Summary:
    scenario = dataclasses.replace(cached_scenario(path), baselines={method: settings})
    return summarise(scenario, simulate(scenario, method))


def search(method: str, paths: list[Path], jobs: int) -> BaselineSettings:
    @functools.cache
    def cost(settings: BaselineSettings) -> tuple[int, int, float]:
        runs = results_of(functools.partial(fly, method, settings), paths, jobs)
        failures, collisions = sum(not run.succeeded for run in runs), sum(run.collided for run in runs)
        time = sum(run.time for run in runs if run.succeeded)
        print(
            f"{method}: {failures} failed, {collisions} collided, {time:.1f} s with {shown(method, settings)}",
            flush=True,
        )
        return failures, collisions, time

    best, before = BASELINES[method], None
    while best != before:
        before = best
        for key in filter(KEYS[method].__contains__, CHOICES):
            best = min(best, *(dataclasses.replace(best, **{key: value}) for value in CHOICES[key]), key=cost)
    return best


def shown(method: str, settings: BaselineSettings) -> str:
    return ", ".join(f"{key}={getattr(settings, key)!r}" for key in KEYS[method])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", type=Path, help="the folder that holds paper, barn and crowds")
    parser.add_argument("--method", action="append", choices=BASELINES, help="default: all")
    parser.add_argument("--jobs", type=int, default=available_cores())
    args = parser.parse_args()
    paths = [path for suite, step in SAMPLE.items() for path in sorted((args.suites / suite).glob("*.yaml"))[::step]]
    if not paths:
        parser.error(f"no scenarios under {args.suites}")
    for method in args.method or BASELINES:
        print(f"best {method}: {shown(method, search(method, paths, args.jobs))}", flush=True)


if __name__ == "__main__":
    main()
