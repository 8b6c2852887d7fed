"""Every source of obstacles, merged into what the planner is told at a tick."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..planning.checks import MAX_SIZE, InputError
from ..planning.obstacles import Obstacle, ObstacleSet
from . import ageing
from .health import ERROR, WARN, Health
from .mocap import MAX_LEAD, Tracker, frame_fault
from .settings import NodeSettings

Entry = tuple[str, Obstacle | InputError]
"""An id with its obstacle, or with what is wrong with it."""


class View(NamedTuple):
    """The obstacles at one time, in three dimensions."""

    still: tuple[Obstacle, ...]
    """The same tuple for as long as they do not change."""
    moving: tuple[Obstacle, ...]
    trusted: bool
    """False while something is there whose place cannot be bounded."""


@dataclasses.dataclass
class _Source:
    """What an `ObstacleArray` topic last said."""

    stamp: float = -math.inf
    heard: float = -math.inf
    refused: float = -math.inf
    """When it last named an obstacle that could not be placed."""
    entries: Sequence[Entry] = ()
    still: tuple[Obstacle, ...] = ()
    moving: tuple[Obstacle, ...] = ()
    known: dict[str, tuple[Obstacle, float]] = dataclasses.field(default_factory=dict)
    """By id, the last good sighting of each obstacle in the array, and its stamp."""
    kept: tuple[tuple[Obstacle, float], ...] = ()
    """Those that stand in for bad entries."""


class Scene:
    def __init__(self, settings: NodeSettings, health: Health) -> None:
        self._settings, self._health = settings, health
        self._sources = {topic: _Source() for topic in settings.obstacle_topics}
        self.trackers = {body.topic: Tracker(settings.frame) for body in settings.bodies}
        self._still_key: list[tuple[tuple[Obstacle, ...], float]] = []
        self._still = settings.fixed
        self._packed: dict[int, tuple[tuple[Obstacle, ...], ObstacleSet]] = {}

    def offer(self, topic: str, stamp: float, now: float, frame_id: str, entries: Sequence[Entry]) -> None:
        """An array, which replaces all that its topic said before."""
        source = self._sources[topic]
        if fault := frame_fault(frame_id, self._settings.frame):
            source.refused = now if entries else source.refused
            self._note(ERROR, f"{topic} refused: {fault}", now)
            return
        if stamp > now + MAX_LEAD:
            self._note(WARN, f"{topic} is stamped in the future: synchronise the clocks, or check use_sim_time", now)
        if not stamp or stamp > now + MAX_LEAD:
            stamp = now
        if stamp < source.stamp:
            self._note(WARN, f"{topic} refused: out of order", now)
            return
        previous, source.stamp, source.heard = source.stamp, stamp, now
        good = [item for _, item in entries if isinstance(item, Obstacle)]
        if len(good) < len(entries):
            self._keep_last_good(topic, entries, previous, now)
        else:
            source.kept, source.known = (), {}
        if entries is not source.entries:
            still = tuple(item for item in good if item.is_still)
            source.still = source.still if still == source.still else still
            source.moving = tuple(item for item in good if not item.is_still)
            source.entries = entries

    def _keep_last_good(self, topic: str, entries: Sequence[Entry], previous: float, now: float) -> None:
        source = self._sources[topic]
        seen = source.known | {name: (item, previous) for name, item in source.entries if isinstance(item, Obstacle)}
        source.known = {}
        for name, item in entries:
            if isinstance(item, InputError):
                self._note(ERROR, f"{topic}: obstacle '{name[:40]}' refused: {item}", now)
                if name and name in seen:
                    source.known[name] = seen[name]
                else:
                    source.refused = now
        source.kept = tuple(source.known.values())

    def offer_body(
        self, topic: str, stamp: float, now: float, frame_id: str, xyz: Sequence[float], xyzw: Sequence[float]
    ) -> None:
        if fault := self.trackers[topic].offer(stamp, now, frame_id, xyz, xyzw):
            self._note(WARN, f"{topic} refused: {fault}", now)

    def shift_clock(self, jump: float) -> None:
        """Keeps every age as it was, across a jump of the clock."""
        for source in self._sources.values():
            source.stamp, source.heard, source.refused = source.stamp + jump, source.heard + jump, -math.inf
            source.known = {name: (item, stamp + jump) for name, (item, stamp) in source.known.items()}
            source.kept = tuple(source.known.values())
        self.trackers = {topic: Tracker(self._settings.frame) for topic in self.trackers}

    def view(self, now: float, time: float) -> View:
        """The obstacles as they may be at `time`, which is the start of the plan that is made `now`."""
        silence = self._settings.silence
        sightings: list[tuple[Obstacle, float]] = []
        still_key = []
        trusted = True
        for topic, source in self._sources.items():
            trusted &= now - source.refused > silence.timeout
            if source.entries and now - source.stamp > silence.timeout:
                cause = "silent" if now - source.heard > silence.timeout else "stale on arrival"
                self._note(WARN, f"{topic} is {cause}: its obstacles are kept and grown", now)
            if source.still:
                still_key.append((source.still, ageing.growth(now - source.stamp, silence)))
            sightings += [*((item, source.stamp) for item in source.moving), *source.kept]
        for body in self._settings.bodies:
            if (pose := self.trackers[body.topic].measurement()) is None:
                self._note(ERROR, f"{body.name} has not been seen on {body.topic}", now)
                trusted = False
                continue
            if now - pose.stamp > silence.timeout:
                self._note(WARN, f"{body.topic} is silent: {body.name} is kept and grown", now)
            sightings.append((ageing.placed(body.shape, pose), pose.stamp - self._settings.mocap_latency))
        moving = []
        for item, stamp in sightings:
            is_lost = now - stamp > silence.timeout
            trusted &= item.is_still or not is_lost
            moving.append(ageing.lost(item, time - stamp, silence) if is_lost else ageing.aged(item, time - stamp))
        if not trusted:
            self._note(ERROR, "an obstacle's place is unknown: holding, and certifying nothing", now)
        return View(self._merged_still(still_key), tuple(moving), trusted)

    def pack(self, view: View, dimension: int) -> ObstacleSet:
        """The view, for a planner of that dimension."""

        def packed(obstacles: Iterable[Obstacle]) -> ObstacleSet:
            return ObstacleSet(obstacles if dimension == 3 else map(ageing.shadow, obstacles))

        if dimension not in self._packed or self._packed[dimension][0] is not view.still:
            self._packed[dimension] = view.still, packed(view.still)
        still = self._packed[dimension][1]
        return still + packed(view.moving) if view.moving else still

    def _merged_still(self, key: list[tuple[tuple[Obstacle, ...], float]]) -> tuple[Obstacle, ...]:
        if key != self._still_key:  # quick, since tuples compare by identity first
            self._still_key = key
            self._still = self._settings.fixed + tuple(
                dataclasses.replace(item, padding=min(item.padding + growth, MAX_SIZE)) if growth else item
                for items, growth in key
                for item in items
            )
        return self._still

    def _note(self, level: int, cause: str, now: float) -> None:
        self._health.note("obstacles", level, cause, now)
