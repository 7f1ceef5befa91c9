"""The service-level target, and its written form, as in "80/20"."""

import re
from typing import NamedTuple

from qedanalytics.core.errors import InputError


class Target(NamedTuple):
    """A service-level target: `share` of calls answered within `seconds`."""

    share: float
    seconds: float

    def __str__(self) -> str:
        return f"{100 * self.share:g}% in {self.seconds:g} s"


def parse_target(text: object) -> Target:
    """Read a target written as "80/20", or raise InputError."""
    if isinstance(text, Target):
        return text
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*%?\s*/\s*(\d+\.?\d*)\s*s?\s*", str(text))
    if not match or not 0 < float(match[1]) < 100:
        raise InputError(
            f'"{text}" is not a target. Write a percentage below 100 and seconds, as in "80/20"'
        )
    return Target(float(match[1]) / 100, float(match[2]))


def format_target(target: Target) -> str:
    """Write a target as "80/20"."""
    return f"{100 * target.share:g}/{target.seconds:g}"
