"""Each baseline's settings. The defaults are what benchmarks/tune_baselines.py finds best on the paper's scenes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...planning import checks
from ...planning.checks import MAX_SIZE
from ..keys import lower_case, section, within

POLICIES = ("brake", "flee")


@dataclass(frozen=True)
class BaselineSettings:
    """All that any baseline can be told; `BASELINES` says which keys each one reads."""

    margin: float = 0.02
    """Metres added to every obstacle."""
    speed: float = 1.0
    """The share of max_speed at which the reference moves."""
    caution: float = 0.0
    """The share of an obstacle's max_accel that is allowed for."""
    stride: int = 2
    """Ticks to a stage: the look-ahead is planner.horizon × stride × planner.dt."""
    effort: float = 0.01
    """The weight of acceleration, against 1 for position."""
    alpha: float = 3.0
    """1/s: how fast a barrier may be approached."""
    policy: str = "brake"
    """What is rolled out: braking to rest, or accelerating straight away from the obstacle."""
    authority: float = 0.7
    """The share of max_accel that this policy uses."""

    def __post_init__(self) -> None:
        checks.store(
            self,
            margin=checks.number("margin", self.margin, 0, MAX_SIZE),
            speed=checks.number("speed", self.speed, 0.01, 1),
            caution=checks.number("caution", self.caution, 0, 10),
            stride=checks.integer("stride", self.stride, 1, 10),
            effort=checks.number("effort", self.effort, 1e-6, 1e3),
            alpha=checks.number("alpha", self.alpha, 1e-3, 1e3),
            policy=checks.choice("policy", self.policy, POLICIES),
            authority=checks.number("authority", self.authority, 0.01, 1),
        )


_SHARED = {"margin": 0.02, "speed": 1.0, "caution": 0.0, "stride": 2}
BASELINES: dict[str, dict[str, Any]] = {
    "lin": _SHARED | {"effort": 0.01},
    "lin_guided": _SHARED | {"effort": 0.01},
    "hocbf": _SHARED | {"effort": 0.01, "alpha": 3.0},
    "rpcbf": _SHARED | {"alpha": 3.0, "policy": "brake", "authority": 0.7},
}
"""The keys of each, with their defaults."""


def parse_baselines(content: Any) -> dict[str, BaselineSettings]:
    """A scenario's `baselines`."""
    settings = {}
    with within("baselines"):
        given = section(content, BASELINES)
        for name, defaults in BASELINES.items():
            with within(name):
                settings[name] = BaselineSettings(**defaults | lower_case(section(given.get(name, {}), defaults)))
    return settings
