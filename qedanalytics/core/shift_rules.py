"""The settings of a schedule: the kinds of shift, and the limits on them."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from qedanalytics.core.errors import InputError
from qedanalytics.core.time_units import clock_span

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_STRICT = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class ShiftType(BaseModel):
    """So many `hours` of work, with an unpaid break that starts within `break_after_hours`.

    `starts` is a span of the clock, both ends included, and `cost` a factor on the wage.
    """

    model_config = _STRICT

    name: str = Field(min_length=1)
    hours: float = Field(gt=0, le=16)
    break_minutes: int = Field(default=0, ge=0, le=480)
    break_after_hours: tuple[float, float] | None = None
    starts: str | None = None
    days: tuple[Weekday, ...] | None = None
    cost: float = Field(default=1.0, gt=0)
    part_time: bool = False
    most_a_day: int | None = Field(default=None, ge=0)

    @field_validator("starts")
    @classmethod
    def _check_starts(cls, starts: str | None) -> str | None:
        if starts and "-" not in starts:
            starts = f"{starts}-{starts}"
        if starts:
            clock_span(starts)
        return starts

    def break_starts(self, step_minutes: int) -> list[int]:
        """The steps of work after which the break may start. By default, the middle hour."""
        first, last = self.break_after_hours or (self.hours / 2 - 0.5, self.hours / 2 + 0.5)
        steps = range(1, round(60 * self.hours / step_minutes))
        return [step for step in steps if first <= step * step_minutes / 60 <= last]


class ShiftRules(BaseModel):
    """What a schedule may use, and must give in every interval. See docs/reference/schedule.md."""

    model_config = _STRICT

    shifts: tuple[ShiftType, ...] = Field(
        min_length=1,
        default=(
            ShiftType(name="full", hours=8, break_minutes=30),
            ShiftType(name="part", hours=4, part_time=True),
        ),
    )
    floor: float = Field(default=0.5, ge=0, lt=1)
    max_part_time: float = Field(default=1.0, ge=0, le=1)
    shifts_a_week: int = Field(default=5, ge=1, le=7)
    step_minutes: Literal[15, 30] = 30
    time_limit_s: float = Field(default=20.0, gt=0)

    @model_validator(mode="after")
    def _check_shifts(self) -> Self:
        step = self.step_minutes
        if len({shift.name for shift in self.shifts}) < len(self.shifts):
            raise InputError("two shifts have the same name. Rename one")
        for shift in self.shifts:
            if (60 * shift.hours) % step or shift.break_minutes % step:
                raise InputError(
                    f'the shift "{shift.name}" and its break must last whole steps of {step} '
                    "minutes. Round them, or set step_minutes = 15"
                )
            if shift.break_minutes and not shift.break_starts(step):
                raise InputError(
                    f'the break of "{shift.name}" has no time to start. Give break_after_hours a '
                    "span within the shift, such as [3.5, 4.5]"
                )
        return self
