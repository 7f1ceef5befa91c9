"""Settings: one validated model, read from `qed.toml` and overridden by flags."""

import re
import tomllib
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import is_passing, reason
from qedanalytics.core.shift_rules import ShiftRules
from qedanalytics.core.source_settings import SourceSettings
from qedanalytics.core.target import Target, format_target, parse_target
from qedanalytics.core.time_units import DAY_S, WEEKDAYS, clock_span, public_holidays

Table = Literal["calls", "intervals", "staffing"]


class Column(BaseModel):
    """A column of the user's: its title, the unit of its bare numbers if it is a duration, and
    what to read in place of some of its values."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    title: str = Field(min_length=1)
    unit: Literal["ms", "s", "min", "h"] | None = None
    values: dict[str, str] = {}


def _titled(written: object) -> object:
    """A bare title, or false for a column that is not to be read."""
    return {"title": written} if isinstance(written, str) else None if written is False else written


_Values = Annotated[list[str], BeforeValidator(lambda one: one if isinstance(one, list) else [one])]


class RowFilter(BaseModel):
    """By the file's own titles: the values of the rows to keep, and of those to set aside."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    keep: dict[str, _Values] = {}
    skip: dict[str, _Values] = {}


class Event(BaseModel):
    """Days that differ for a reason that the user knows, such as a campaign or an outage.

    Events of one name share their effect. `volume` is a factor on the calls, in place of that.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: str = Field(min_length=1)
    first: date
    last: date | None = None
    volume: float | None = Field(default=None, ge=0, le=100)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.last and self.last < self.first:
            raise InputError(f'"{self.name}" ends before it begins. Swap first and last')
        return self


class QueueSettings(BaseModel):
    """What can differ from queue to queue."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    target: Annotated[Target, BeforeValidator(parse_target), PlainSerializer(format_target)] = (
        Target(0.8, 20.0)
    )
    service_level: Literal["offered", "answered", "offered-less-short"] = "offered"
    short_abandon_s: float = Field(default=5.0, ge=0)
    country: str | None = None
    holidays: tuple[date, ...] = ()
    events: tuple[Event, ...] = ()
    opening_hours: dict[str, str] | None = None
    lines: int | None = Field(default=None, ge=1)
    aht_s: float | None = Field(default=None, ge=1, le=DAY_S)
    patience_s: float | None = Field(default=None, ge=1)
    wage: float | None = Field(default=None, gt=0)
    shrinkage: float = Field(default=0.0, ge=0, lt=1)
    max_mean_wait_s: float | None = Field(default=None, gt=0)
    max_abandon: float | None = Field(default=None, gt=0, lt=1)
    max_delayed: float | None = Field(default=None, gt=0, lt=1)
    max_blocked: float | None = Field(default=None, gt=0, lt=1)
    max_occupancy: float | None = Field(default=None, ge=0.01, lt=1)
    schedule: ShiftRules = ShiftRules()
    least_cost: bool = False
    lost_call_cost: float = Field(default=0.0, ge=0)
    waiting_minute_cost: float = Field(default=0.0, ge=0)
    availability: float | None = Field(default=None, ge=0.1, le=1)
    concurrency: float = Field(default=1.0, ge=1, le=20)
    counted_by: Literal["arrival", "end"] | None = None
    absent_intervals: Literal["missing", "zero"] | None = None

    @field_validator("country")
    @classmethod
    def _check_country(cls, country: str | None) -> str | None:
        public_holidays(country, [date.today().year])
        return country

    def holidays_in(self, years: Iterable[int]) -> dict[date, str]:
        """Name the listed holidays, and the country's public holidays in these years."""
        listed = {day: f"{day.day} {day:%B}" for day in self.holidays}
        return listed | public_holidays(self.country, years)

    @field_validator("opening_hours")
    @classmethod
    def _check_hours(cls, hours: dict[str, str] | None) -> dict[str, str] | None:
        for day, span in (hours or {}).items():
            if day not in WEEKDAYS:
                raise InputError(f'"{day}" is not a weekday. Use {", ".join(WEEKDAYS)}')
            clock_span(span)
        return hours


class Settings(QueueSettings):
    """Everything that a run can be told. See docs/reference/settings.md."""

    timezone: str | None = None
    alpha: float = Field(default=0.01, ge=1e-4, le=0.5)
    model: Literal["auto", "erlang-a", "modulated"] = "auto"
    currency: str = Field(default="", max_length=8)
    interval_minutes: Literal[5, 10, 15, 20, 30, 60] = 30
    on_duty_gap_minutes: float = Field(default=15.0, ge=0)
    date_order: Literal["day-first", "month-first"] | None = None
    year: int | None = Field(default=None, ge=1970, le=2099)
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    columns: dict[Table, dict[str, Annotated[Column | None, BeforeValidator(_titled)]]] = {}
    rows: dict[Table, RowFilter] = {}
    queues: dict[str, QueueSettings] = {}
    pools: dict[str, list[str]] = {}
    find_pools: bool = True
    alert_urls: list[SecretStr] = Field(default=[], exclude=True, repr=False)
    heartbeat_url: SecretStr | None = Field(default=None, exclude=True, repr=False)
    digest: bool = False
    report_url: str | None = Field(default=None, pattern=r"^\S+$")
    sources: dict[Annotated[str, Field(pattern=r"^\w[\w-]{0,39}$")], SourceSettings] = Field(
        default={}, exclude=True
    )
    retry_delays_s: tuple[Annotated[float, Field(ge=0, le=3600)], ...] = Field(
        default=(2.0, 10.0, 60.0), max_length=50
    )
    window_weeks: int = Field(default=8, ge=1, le=520)
    catch_up_days: int = Field(default=14, ge=0, le=366)

    @field_validator("columns", "rows", "queues", "pools", "sources", mode="before")
    @classmethod
    def _check_no_secret(cls, table: object) -> object:
        """TOML files a line added at the end under the last table, where it would be quoted."""
        if isinstance(table, dict):
            for secret in {"alert_urls", "heartbeat_url"} & table.keys():
                raise InputError(f"{secret} belongs above the first [table]. Move it there")
            for inner in table.values():
                cls._check_no_secret(inner)
        return table

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, zone: str | None) -> str | None:
        try:
            return zone and ZoneInfo(zone).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f'"{zone}" is not a time zone. Use a name such as Europe/Amsterdam'
            ) from None

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f'"{encoding}" is not an encoding. Use a name such as cp1250'
            ) from None
        return encoding

    @property
    def coverage(self) -> str:
        """The share of ordinary values that a band holds, in words."""
        return f"{100 * (1 - self.alpha):g}%"

    def for_queue(self, name: str) -> "Settings":
        """These settings with the queue's own table laid over them."""
        own = self.queues.get(name, QueueSettings())
        return self.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})


def load_settings(config: str | Path | None = None, **overrides: Any) -> Settings:
    """Read `config`, or `qed.toml` in the working folder, and apply overrides that are not None."""
    if config is None and Path("qed.toml").is_file():
        config = "qed.toml"
    written = {} if config is None else _read_toml(Path(config))
    given = {key: value for key, value in overrides.items() if value is not None}
    if isinstance(rules := written.get("schedule"), dict) and isinstance(
        given.get("schedule"), dict
    ):
        given["schedule"] = rules | given["schedule"]  # a flag changes one rule, and not all
    return checked_settings(given, written, config)


def checked_settings(
    given: dict[str, Any], written: dict[str, Any] | None = None, config: str | Path | None = None
) -> Settings:
    """Validate the `given` settings, laid over any that are `written` in the file `config`."""
    try:
        return Settings(**{**(written or {}), **given})
    except ValidationError as error:
        problem = error.errors()[0]
        key = ".".join(map(str, problem["loc"]))
        place = f'setting "{key}"' if problem["loc"][0] in given else f'{config}, setting "{key}"'
        why = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            why = "there is no such setting. Check its spelling against docs/reference/settings.md"
        raise InputError(f"{place}: {why.rstrip('.')}.") from None


def alert_urls_in(config: str | Path | None) -> list[str]:
    """Pick the alert URLs out of a settings file that may be too faulty to load."""
    try:
        text = Path(config or "qed.toml").read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return []
    live = "\n".join(re.sub(r"(^|\s)#.*", "", line) for line in text.splitlines())
    # Up to the next key or table, since the list's own brackets may be the fault.
    values = re.findall(r"(?ms)^\s*alert.?urls?\b(.*?)(?=^\s*(?:[\w.-]+\s*=|\[)|\Z)", live)
    return re.findall(r"""[a-z][a-z0-9+]*://[^\s"']*[^\s"',\]]""", " ".join(values))


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        if is_passing(error):
            raise
        raise InputError(f"{path}: {reason(error)}. Check the path of the settings.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: {error}. Settings are TOML, saved as UTF-8.") from None
