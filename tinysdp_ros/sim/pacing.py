"""When the simulator's clock must wait for the nodes that follow it."""

from __future__ import annotations

from collections.abc import Callable

SPEEDS = 0.05, 10.0
"""The least and the most, as multiples of real time."""
PATIENCE = 3.0
"""Wall seconds after which a node that holds the clock up is taken to be dead, until it is heard again."""


class Pacer:
    """A busy machine then slows the flight down, where it would otherwise look like a fault to every node."""

    def __init__(self, is_running: Callable[[str], bool]) -> None:
        self._is_running = is_running
        self._due: dict[str, float] = {}
        self._waiting_since: float | None = None

    def heard(self, name: str, due: float) -> None:
        """A node has spoken, and should have done so again by the simulated time `due`."""
        self._due[name] = due

    def may_advance(self, now: float, wall: float) -> bool:
        late = [name for name, due in self._due.items() if due <= now]
        if late and self._waiting_since is None:
            self._waiting_since = wall
        for name in late:
            if wall - (self._waiting_since or 0.0) < PATIENCE and self._is_running(name):
                return False
            del self._due[name]
        self._waiting_since = None
        return True
