"""The baselines are real opponents, and `tinysdp compare` reports them truly."""

import numpy as np
import pytest
from scenes import POST, read_rows, read_summary, scene, write_scene

from tinysdp_ros.cli.main import main
from tinysdp_ros.planning import InputError
from tinysdp_ros.sim.baselines.settings import BASELINES
from tinysdp_ros.sim.methods import simulate
from tinysdp_ros.sim.scenario import load_scenario
from tinysdp_ros.sim.trajectory import summarise

WORLDS = {
    "empty": {},
    "dead ahead": {"obstacles": [POST | {"center": [1.5, 0]}]},
    "crossing": {"obstacles": [{"center": [1.5, -1], "radius": 0.3, "velocity": [0, 0.8]}]},
    "box in 3D": {
        "start": [0, 0, 0],
        "goal": [3, 0, 0.2],
        "bounds": {"min": [-1, -1, -1], "max": [4, 1, 1]},
        "obstacles": [{"shape": "box", "center": [1.5, 0.1, 0], "half_size": [0.3, 0.3, 2], "yaw": 0.8}],
    },
}


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("method", BASELINES)
def test_each_avoids_an_obstacle_within_the_limits(method, world):
    scenario = scene(**WORLDS[world])
    flown = simulate(scenario, method)
    summary = summarise(scenario, flown)
    assert summary.succeeded and not summary.left_bounds
    assert set(summary.statuses) == {"unchecked"}
    assert np.abs(flown.velocities).max() <= 2 + 1e-9 and np.abs(flown.accelerations).max() <= 3


@pytest.mark.parametrize("method", ["lin", "hocbf", "rpcbf"])
def test_the_margin_is_kept(method):
    scenario = scene(obstacles=[POST], baselines={method: {"margin": 0.3}})
    assert summarise(scenario, simulate(scenario, method)).clearance > 0.27


def test_it_takes_the_guide_to_leave_the_cul_de_sac():
    scenario = load_scenario("u_inside")
    alone, guided = (summarise(scenario, simulate(scenario, method)) for method in ("lin", "lin_guided"))
    assert (alone.outcome, guided.outcome) == ("did not arrive", "arrived")
    assert alone.time < scenario.time_limit  # a stuck run ends early


@pytest.mark.parametrize(("top_speed", "least", "most"), [("false", 2.2, 2.83), ("true", 1.98, 2.01)])
def test_a_diagonal_is_flown_faster_than_an_axis_unless_that_is_barred(top_speed, least, most):
    flown = simulate(load_scenario("u_edge_up", [f"baselines.lin_guided.top_speed={top_speed}"]), "lin_guided")
    assert least < np.linalg.norm(flown.velocities, axis=1).max() < most


@pytest.mark.parametrize(("name", "published"), [("u_inside", 26.03), ("u_edge_up", 36.81)])
def test_rpcbf_leaves_the_cul_de_sac_by_its_edge_as_the_papers_does(name, published):
    scenario = load_scenario(name)
    summary = summarise(scenario, simulate(scenario, "rpcbf"))
    assert summary.succeeded and summary.length < published
    plain = load_scenario(name, ["baselines.rpcbf.detour=0", "time_limit=10"])
    assert summarise(plain, simulate(plain, "rpcbf")).goal_distance > 3


@pytest.mark.parametrize("method", BASELINES)
def test_a_jerk_limit_is_refused_and_not_ignored(method):
    with pytest.raises(InputError, match="max_jerk"):
        simulate(load_scenario("dead_ahead", ["robot.max_jerk=10"]), method)


def test_compare_tabulates_and_draws_each_run(tmp_path, capsys):
    out = tmp_path / "out"
    too_fast = write_scene(
        tmp_path / "crash.yaml", start_velocity=[2, 0], obstacles=[{"center": [5.3, 0], "radius": 5}], time_limit=1
    )
    sources = [write_scene(tmp_path / "post.yaml", obstacles=[POST]), too_fast, "missing.yaml"]
    methods = ["--method", "tinysdp", "--method", "lin:robot.max_speed=1"]
    assert main(["compare", *sources, *methods, "--out", str(out), "-j", "1"]) == 2
    printed = capsys.readouterr()
    assert printed.err.count("missing.yaml: no such file") == 1
    assert printed.out.count("1 of 2") == 2
    rows = read_rows(out / "comparison.csv")
    assert [(row["scenario"], row["collided"]) for row in rows] == [("post", "no")] * 2 + [("crash", "yes")] * 2
    assert float(rows[1]["time (s)"]) == read_summary(out / "lin_robot_max_speed_1/post")["time"] > 3
    assert (out / "comparison.png").read_bytes().startswith(b"\x89PNG")
