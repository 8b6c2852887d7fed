"""Latency, jitter and memory of the nodes over a long simulated flight, on the wall clock.

python -m benchmarks.flight [--seconds 300]
"""

from __future__ import annotations

import argparse
import json
import math
import os
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.experimental import EventsExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from tinysdp_ros.bags.reading import Bag
from tinysdp_ros.cli.graph import Graph
from tinysdp_ros.flight import wire
from tinysdp_ros.flight.session import OUTPUTS, POSE
from tinysdp_ros.msg import FlightState, Setpoint
from tinysdp_ros.nodes.poses import pose_stamped
from tinysdp_ros.sim.trajectory import spread

LEG = 5.0
"""Seconds between goals, which lie on alternate sides of the pillars."""
WARM_UP = 0.1
"""The share of the flight after which memory is first read."""
PILLARS = {
    f"obstacles.pillar_{index}.{key}": value
    for index in range(8)
    for key, value in {"shape": "cylinder", "radius": 0.2, "center": [math.cos(index) * 2, index / 2 - 2, 0.0]}.items()
}


class Observer(Node):
    """Notes when each setpoint reaches another process."""

    def __init__(self, namespace: str) -> None:
        super().__init__("observer", namespace=namespace)
        self.state, self.arrivals = FlightState(state="not started"), {}
        self.create_subscription(FlightState, "flight_state", lambda message: setattr(self, "state", message), 1)
        self.create_subscription(Setpoint, "setpoint", self._on_setpoint, 50, raw=True)
        self.goals = self.create_publisher(PoseStamped, "goal_pose", 1)
        self.takeoff = self.create_client(Trigger, "takeoff")
        self._spinner = EventsExecutor()
        self._spinner.add_node(self)

    def _on_setpoint(self, raw: bytes) -> None:
        if self.state.state == FlightState.FLYING:
            self.arrivals[wire.split_stamp(raw)[0]] = time.time()

    def spin(self, seconds: float, until: str | None = None) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and self.state.state != until:
            self._spinner.spin_once(timeout_sec=0.05)
        if self.state.state != (until or FlightState.FLYING):
            raise SystemExit(f"the vehicle is {self.state.state}: {self.state.reason}")


def resident_megabytes(graph: Graph) -> dict[str, float]:
    pages = {name: int(Path(f"/proc/{p.pid}/statm").read_text().split()[1]) for name, p in graph.processes.items()}
    return {name: round(count * os.sysconf("SC_PAGE_SIZE") / 1e6, 1) for name, count in pages.items()}


def fly(graph: Graph, observer: Observer, seconds: float) -> list[dict[str, float]]:
    """Returns the nodes' memory after each leg."""
    uri = graph.start("simulator", piped=True).stdout.readline().split()[-1]
    graph.start("mpc")
    graph.start("bridge", f"uri:={uri}")
    observer.spin(60, until="ready")
    observer.takeoff.wait_for_service(10)
    observer.takeoff.call_async(Trigger.Request())
    observer.spin(20, until=FlightState.FLYING)
    memory = []
    for leg in range(math.ceil(seconds / LEG)):
        observer.goals.publish(pose_stamped(0.0, "", (3.5 * (-1) ** leg, 2 * math.sin(leg), 1.0)))
        observer.spin(LEG)
        memory.append(resident_megabytes(graph))
    return memory


def latencies(folder: Path, namespace: str, arrivals: dict[float, float]) -> np.ndarray:
    """From the exposure of the newest pose that a tick had. The bag keeps the order in which the node saw things."""
    pose, setpoint = f"{namespace}/pose", f"{namespace}/setpoint"
    seconds, exposure = [], math.nan
    with closing(Bag(folder)) as bag:
        assert (bag.types[pose], bag.types[setpoint]) == (POSE, OUTPUTS["setpoint"])
        for topic, _, raw in bag.messages((pose, setpoint)):
            stamp = wire.split_stamp(raw)[0]
            if topic == pose:
                exposure = stamp
            elif stamp in arrivals:
                seconds.append(arrivals[stamp] - exposure)
    return np.array(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=300.0, help="in the air (default: 300)")
    seconds = max(parser.parse_args().seconds, LEG)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    namespace = f"/benchmark_{os.getpid()}"
    with tempfile.TemporaryDirectory() as name, rclpy.init():
        folder, observer = Path(name), Observer(namespace)
        parameters = {"crazyflie_sim": {"port": 0}, "mpc_node": {"record": str(folder / "bag"), **PILLARS}}
        with closing(Graph(folder, namespace, parameters)) as graph:
            memory = fly(graph, observer, seconds)
            load = os.getloadavg()[1]
        delays = latencies(folder / "bag", namespace, observer.arrivals)
    gaps = np.diff(list(observer.arrivals.values()))
    early = memory[int(WARM_UP * len(memory))]
    figures = {
        "setpoints": len(delays),
        "pose_to_setpoint_ms": spread(1000 * delays),
        "jitter_ms": spread(1000 * np.abs(gaps - np.median(gaps))),
        "megabytes_warm_and_last": {node: [early[node], memory[-1][node]] for node in early},
        "cores_and_load": [os.cpu_count(), round(load, 1)],
    }
    print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    main()
