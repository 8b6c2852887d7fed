"""A time that the flight state machine can rely on, made from one that may jump."""

from __future__ import annotations

_LONGEST_STEP = 0.25


class SteadyClock:
    """Follows its source, but never back, and never so far at once that a timeout would end a healthy flight."""

    def __init__(self) -> None:
        self.source = 0.0
        """The source's latest time."""
        self._now = 0.0

    def advance(self, source: float) -> float:
        """Returns the steady time."""
        self._now += min(max(source - self.source, 0.0), _LONGEST_STEP)
        self.source = source
        return self._now

    def convert(self, stamp: float) -> float:
        """From the source's time to the steady one."""
        return stamp - self.source + self._now
