"""Each baseline's settings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ...files.keys import lower_case, section, within
from ...planning import checks
from ...planning.checks import MAX_SIZE


@dataclass(frozen=True)
class BaselineSettings:
    """All that any baseline can be told; `KEYS` says which keys each one reads."""

    margin: float = 0.02
    """Metres added to every obstacle."""
    speed: float = 1.0
    """The share of max_speed at which the reference moves."""
    caution: float = 0.0
    """The share of an obstacle's max_accel that is allowed for."""
    caution_time: float = 0.8
    """Seconds into the plan after which obstacles grow no further."""
    stride: int = 2
    """Ticks to a stage: the look-ahead is planner.horizon × stride × planner.dt."""
    guide: bool = False
    """Whether the reference is our guide's, rather than a dash straight at the goal."""
    about: str = "plan"
    """What the constraints are linearised about: the last `plan`, or the `reference`."""
    end_at_rest: bool = True
    """Whether each plan must end at rest."""
    effort: float = 0.01
    """The weight of acceleration, against 1 for position."""
    alpha: float = 3.0
    """1/s: how fast a barrier may be approached."""
    policy: str = "brake"
    """What is rolled out: `brake` to rest, `match` the obstacle's velocity, or `flee` straight away from it."""
    authority: float = 0.7
    """The share of max_accel that this policy uses."""
    detour: float = 1.0
    """Metres that the nominal input looks ahead for a way round what has stopped it; 0 for none."""
    top_speed: bool = False
    """Whether, among still obstacles, one max_speed limits a diagonal too, as it does the planner's."""

    def __post_init__(self) -> None:
        checks.store(
            self,
            margin=checks.number("margin", self.margin, 0, MAX_SIZE),
            speed=checks.number("speed", self.speed, 0.01, 1),
            caution=checks.number("caution", self.caution, 0, 10),
            caution_time=checks.number("caution_time", self.caution_time, 0, MAX_SIZE),
            stride=checks.integer("stride", self.stride, 1, 10),
            guide=checks.flag("guide", self.guide),
            about=checks.choice("about", self.about, ("plan", "reference")),
            end_at_rest=checks.flag("end_at_rest", self.end_at_rest),
            effort=checks.number("effort", self.effort, 1e-6, 1e3),
            alpha=checks.number("alpha", self.alpha, 1e-3, 1e3),
            policy=checks.choice("policy", self.policy, ("brake", "match", "flee")),
            authority=checks.number("authority", self.authority, 0.01, 1),
            detour=checks.number("detour", self.detour, 0, MAX_SIZE),
            top_speed=checks.flag("top_speed", self.top_speed),
        )


_SHARED = ("margin", "speed", "caution", "caution_time", "stride", "guide")
_MPC = (*_SHARED, "about", "end_at_rest", "effort", "top_speed")
_FILTER = (*_SHARED, "alpha", "policy", "authority", "detour")
KEYS = {"lin": _MPC, "lin_guided": _MPC, "hocbf": (*_MPC, "alpha"), "rpcbf": _FILTER}
"""The settings that each reads."""

BASELINES = {
    "lin": BaselineSettings(caution=2.0, stride=3, effort=1e-6),
    "lin_guided": BaselineSettings(margin=0.01, caution=2.0, caution_time=0.4, stride=1, guide=True, effort=1e-5),
    "hocbf": BaselineSettings(margin=0.01, caution=2.0, stride=4, effort=1e-5, alpha=12.0),
    "rpcbf": BaselineSettings(margin=0.1, caution=0.5, caution_time=0.4, stride=1, alpha=12.0),
}
"""The best settings that benchmarks/tune_baselines.py found for each."""


def parse_baselines(content: Any) -> dict[str, BaselineSettings]:
    """A scenario's `baselines`."""
    settings = {}
    with within("baselines"):
        given = section(content, BASELINES)
        for name, defaults in BASELINES.items():
            with within(name):
                settings[name] = replace(defaults, **lower_case(section(given.get(name, {}), KEYS[name])))
    return settings
