"""Values as a person types them, after a flag or into a form."""

import math
import re
from datetime import date

from qedanalytics.core.errors import InputError

LEAST_LIKELY_AHT_S = 20


def amount(text: str) -> float:
    """Read a finite number, 0 or more."""
    if not 0 <= (value := _number(text)) < math.inf:
        raise InputError(f'"{text}" is not an amount. Write a plain number such as 180 or 0.3')
    return value


def positive(text: str) -> float:
    """Read a finite number above 0."""
    if (value := amount(text)) == 0:
        raise InputError("must be above 0")
    return value


def whole(text: str) -> int:
    """Read a whole number, 0 or more."""
    if not re.fullmatch(r"\s*[0-9]{1,9}\s*", text):
        raise InputError(f'"{text}" is not a whole number. Write it in digits')
    return int(text)


def seconds(text: str) -> float:
    """Read a length of time: seconds, m:ss or h:mm:ss."""
    clock = re.fullmatch(r"\s*[0-9]{1,6}(:[0-5][0-9]){1,2}(\.[0-9]+)?\s*", text)
    parts = reversed(text.split(":") if clock else [text])
    value = sum(_number(part) * 60.0**place for place, part in enumerate(parts))
    if not 0 <= value < math.inf:
        raise InputError(f'"{text}" is not a length of time. Write seconds, or m:ss as in 3:00')
    return value


def positive_seconds(text: str) -> float:
    """Read a length of time above 0."""
    return positive(str(seconds(text)))


def doubts_about_aht(aht_s: float | None) -> list[str]:
    """Warn of an AHT so short that minutes were probably meant."""
    if aht_s is None or aht_s >= LEAST_LIKELY_AHT_S:
        return []
    minutes, rest = divmod(round(60 * aht_s), 60)
    return [
        f"Warning: an AHT of {aht_s:g} seconds is very short, and is probably minutes. "
        f"If so, write --aht {minutes}:{rest:02}."
    ]


def share(text: str) -> float:
    """Read a share below 1, which may be a percentage."""
    if not 0 <= (value := _fraction(text)) < 1:
        raise InputError(f'"{text}" is not a share. Write a share such as 0.3 or 30%')
    return value


def chance(text: str) -> float:
    """Read a share up to 1, which may be a percentage."""
    if not 0 <= (value := _fraction(text)) <= 1:
        raise InputError(f'"{text}" is not a share. Write one from 0 to 1, such as 0.4 or 40%')
    return value


def factor(text: str) -> float:
    """Read a factor, or a change such as +10%."""
    try:
        is_change = re.fullmatch(r"\s*([+-].*)%\s*", text)
        return 1 + float(is_change[1]) / 100 if is_change else float(text)
    except ValueError:
        raise InputError(f'"{text}" is not a factor. For 10% more, write 1.1 or +10%') from None


def day(text: str) -> date:
    """Read a date."""
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f'"{text}" is not a day. Write it as 2025-03-04') from None


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _fraction(text: str) -> float:
    percentage = text.strip().endswith("%")
    return _number(text.strip().removesuffix("%")) / (100 if percentage else 1)
