"""Builds a baseline by name."""

from __future__ import annotations

from collections.abc import Callable

from ..closed_loop import Policy
from ..scenario import Scenario
from .guided import GuidedTangentMpc
from .mpc import BarrierMpc, TangentMpc
from .rpcbf import PolicyBarrierFilter
from .settings import BaselineSettings

_CLASSES: dict[str, Callable[[Scenario, BaselineSettings], Policy]] = {
    "lin": TangentMpc,
    "lin_guided": GuidedTangentMpc,
    "hocbf": BarrierMpc,
    "rpcbf": PolicyBarrierFilter,
}


def baseline_policy(scenario: Scenario, name: str) -> Policy:
    """With the settings that the scenario gives it."""
    return _CLASSES[name](scenario, scenario.baselines[name])
