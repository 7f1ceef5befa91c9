"""What a plan or a calculation must achieve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qedanalytics.core.arrays import Floats, Mask
from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S

MOST_LOST = 0.2  # callers who give up wait little and block nobody, which some goals reward
# By setting: the measure that it caps, and how to say so.
_CAPS = {
    "max_mean_wait_s": ("mean_wait_s", "a mean wait of at most {:g} s"),
    "max_abandon": ("p_abandon", "at most {:.1%} hanging up"),
    "max_delayed": ("p_wait", "at most {:.1%} having to wait"),
    "max_blocked": ("p_block", "at most {:.1%} getting a busy signal"),
    "max_occupancy": ("occupancy", "an occupancy of at most {:.0%}"),
}


@dataclass(frozen=True)
class Goals:
    """What the settings ask of a team."""

    settings: Settings

    def __post_init__(self) -> None:
        own = self.settings
        if own.least_cost and not (own.wage and (own.lost_call_cost or own.waiting_minute_cost)):
            raise InputError(
                "The least cost needs a wage, and the cost of a lost call or of a minute's wait. "
                "Give --wage with --lost-call-cost or --waiting-minute-cost."
            )

    @property
    def caps(self) -> dict[str, float]:
        """The limits that are set, by setting."""
        given = {name: getattr(self.settings, name) for name in _CAPS}
        return {name: limit for name, limit in given.items() if limit is not None}

    @property
    def wants_service_level(self) -> bool:
        """Whether the target counts. The default one gives way to any other goal for service."""
        others = self.settings.least_cost or set(self.caps) - {"max_occupancy"}
        return "target" in self.settings.model_fields_set or not others

    def check(self, patience_s: float, lines: float, to_get_patience: str) -> list[str]:
        """Say which goals any team would meet, and raise InputError if there is no other."""
        own, patient, unlimited = self.settings, np.isinf(patience_s), np.isinf(lines)
        hang_up = "Nobody is known to hang up, so {}. " + to_get_patience
        idle = {}
        if "max_blocked" in self.caps and unlimited:
            idle["max_blocked"] = (
                "With unlimited lines nobody gets a busy signal, so any team meets the limit on "
                "that. Give --lines."
            )
        if "max_abandon" in self.caps and patient:
            idle["max_abandon"] = hang_up.format("any team meets the limit on that")
        if own.least_cost and not own.waiting_minute_cost and patient and unlimited:
            idle["least_cost"] = hang_up.format(
                "no call is lost, and the smallest team costs least"
            )
        wanted = {*self.caps, *["least_cost"] * own.least_cost}
        if not self.wants_service_level and wanted <= set(idle):
            raise InputError(" ".join([*idle.values(), "Or plan for a --target."]))
        return list(idle.values())

    def __str__(self) -> str:
        parts = [str(self.settings.target)] * self.wants_service_level
        parts += [_CAPS[name][1].format(limit) for name, limit in self.caps.items()]
        return ", ".join(parts + ["the least cost"] * self.settings.least_cost)

    def are_met(
        self, outcome_with: Callable[[int], tuple[Any, Any]], paid_per_agent: float
    ) -> Mask:
        """Say which teams meet the goals.

        `outcome_with` gives their `Performance` and their arrival rate, with so many more agents.
        """
        service, arrival_rate = outcome_with(0)
        met = np.ones(np.shape(arrival_rate), dtype=np.bool_)
        if self.wants_service_level:
            met &= service.service_level >= self.settings.target.share
        for name, limit in self.caps.items():
            met &= getattr(service, _CAPS[name][0]) <= limit
        if self.settings.least_cost:
            now, after = self.loss(service, arrival_rate), self.loss(*outcome_with(1))
            met &= np.isfinite(now) & (now <= after + (self.settings.wage or 0.0) * paid_per_agent)
        return met

    def loss(self, service: Any, arrival_rate: Floats | float) -> Floats:
        """What lost calls and waiting cost in an hour."""
        per_call = self.settings.lost_call_cost * (service.p_abandon + service.p_block)
        if self.settings.waiting_minute_cost:
            waited = service.mean_wait_s * (1 - service.p_block) / 60
            per_call = per_call + self.settings.waiting_minute_cost * waited
        return np.asarray(per_call * arrival_rate * HOUR_S)
