"""The vehicle's clock as the host knows it, from the stamps on its packets."""

from __future__ import annotations

from collections import deque

STAMP_RANGE = 1 << 16
_MEMORY = 3.0
"""Seconds. Longer than the vehicle's queue can hold a packet back; short against drift, and against a reboot."""


class VehicleClock:
    """Goes by the fastest recent packet, so it is never ahead: the vehicle ignores stamps from its future."""

    def __init__(self) -> None:
        self._offsets: deque[tuple[float, float]] = deque()
        """Times of arrival with their offsets in milliseconds, the largest first."""

    @property
    def known(self) -> bool:
        return bool(self._offsets)

    def hear(self, stamp: int, now: float) -> None:
        """Takes the stamp of a packet that was sent at once."""
        offsets = self._offsets
        offset = offsets[0][1] + 1000 * (self.time(stamp, now) - now) if offsets else stamp - 1000 * now
        while offsets and offsets[-1][1] <= offset:
            offsets.pop()
        offsets.append((now, offset))
        while now - offsets[0][0] > _MEMORY:
            offsets.popleft()

    def stamp(self, now: float) -> int:
        return round(1000 * now + self._offsets[0][1]) % STAMP_RANGE

    def time(self, stamp: int, now: float) -> float:
        """The host's time that has this stamp, and is nearest to `now`."""
        ahead = stamp - 1000 * now - self._offsets[0][1]
        return now + ((ahead + STAMP_RANGE / 2) % STAMP_RANGE - STAMP_RANGE / 2) / 1000
