"""The benchmarks' command, and the one figure of theirs that is exact."""

import json
import re
import shutil

import numpy as np
import pytest

from benchmarks import __main__ as command
from benchmarks import courses, emulated, ours, results
from benchmarks.paper import experiments
from benchmarks.problems import random_problem
from benchmarks.scenes import Scene, suites
from tinysdp_ros.planning import ONBOARD, crazyflie_model
from tinysdp_ros.sim.methods import simulate
from tinysdp_ros.sim.scenario import EXAMPLES


def test_the_command_writes_its_figures_and_only_their_tables(tmp_path, monkeypatch):
    page, figures = tmp_path / "speed.md", tmp_path / "speed.json"
    shutil.copy(command.PAGES[1], page)
    shutil.copy(EXAMPLES / "dead_ahead.yaml", tmp_path)
    before = page.read_text("utf-8")
    monkeypatch.setattr(command, "PAGES", [page])
    monkeypatch.setattr(command, "suites", lambda folders: {tmp_path.name: suites(folders)[tmp_path.name]})
    command.main([str(tmp_path), "--only=ticks", "--docs", f"--json={figures}"])

    assert [row["Suite"] for row in json.loads(figures.read_text("utf-8"))["ticks"]] == [tmp_path.name]
    start, _, rest = before.partition("<!-- table: ticks -->")
    after = page.read_text("utf-8")
    assert tmp_path.name in after and after.startswith(start) and after.endswith(rest[rest.index("<!-- end -->") :])


@pytest.mark.arm
def test_the_solver_keeps_its_instruction_budgets_on_the_vehicle():
    quadrotor, point_mass = crazyflie_model(dimension=2), ours.point_mass(3)
    papers = emulated.solve_cost(quadrotor, random_problem(quadrotor, 0), keepouts=1, iterations=5)
    assert papers.iterations == 5 and papers.instructions < 100_000
    longest = emulated.solve_cost(point_mass, random_problem(point_mass, 0), ONBOARD.keepouts)
    assert longest.iterations == 15 and longest.instructions < 250_000


def test_the_papers_algorithm_flies_its_published_path():
    chords, arcs, largest_gap = experiments.fly(Scene("u_outside_center"))
    assert arcs.succeeded and largest_gap > 1000
    assert chords.length == pytest.approx(10.15, abs=0.01) and chords.goal_distance == pytest.approx(0.021, abs=0.001)


def test_the_bundled_suites_load():
    bundled = {name: [scene.load() for scene in scenes] for name, scenes in suites().items()}
    assert len(bundled["paper"]) == 13 and len({scenario.start for scenario in bundled["u_starts"]}) == 40


def test_recorded_problems_are_those_that_the_planner_solved():
    course = courses.recorded("ellipse_gap")
    plans = ours.solutions(course.solver(ours.DEFAULT), course.problems)
    flown = simulate(Scene("ellipse_gap").load())
    assert [plan.iterations for plan in plans] == flown.extras["iterations"].tolist()
    assert np.mean([plan.active > 0 for plan in plans]) > 0.2


def test_the_moved_starts_are_flown_at_the_pace_that_the_results_give():
    runs = results._runs(results.Entrant("tinysdp"), tuple(suites()["u_starts"]))
    assert all(run.succeeded and run.clearance > 0.038 for run in runs)
    assert np.mean([run.time for run in runs]) < 4.66


def test_a_baselines_margin_is_moved_to_the_planners_clearance():
    cell = dict(results.at_equal_clearance({"post": [Scene("dead_ahead")]}).rows)["`lin`"]
    theirs, mine = map(int, re.findall(r"(\d+) mm", cell))
    assert abs(theirs - mine) <= 3 and abs(mine - 1000 * results.BASELINES["lin"].margin) > 6
