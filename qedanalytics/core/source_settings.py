"""The settings of a source: a query to a database, or a place that fsspec can list."""

import re
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from qedanalytics.core.errors import InputError

BY_NAME = "source:"
_URL = re.compile(r"(?i)[a-z][a-z0-9+]+://")
_BOUNDS = (("start", "end"), ("start_epoch", "end_epoch"))


def is_location(given: object) -> bool:
    """Whether this is an address such as s3://bucket/folder. A drive's letter is no scheme."""
    return isinstance(given, str) and bool(_URL.match(given))


def is_remote(given: object) -> bool:
    """Whether this is such an address, or names one of the settings' sources."""
    return is_location(given) or (isinstance(given, str) and given.startswith(BY_NAME))


def check_location(location: str) -> None:
    """Refuse an address that could hold a secret, since addresses are shown and recorded."""
    if re.search(r"://[^/]*:[^/]*@|\?", location):
        raise InputError(
            "An address must hold no password and no ?options. Give those in the environment, as "
            "docs/guides/sources.md describes."
        )


class SourceSettings(BaseModel):
    """Either a `location`, or a `query` to the database whose URL is in the variable `url_env`.

    Rows may reach a database up to `late_days` after their day.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    location: str | None = None
    url_env: str | None = None
    query: str | None = None
    late_days: int = Field(default=7, ge=0, le=366)

    @property
    def parameters(self) -> list[str]:
        """The bounds that the query uses."""
        found = re.findall(r"(?<![:\w\\]):(\w+)", self.query or "")
        return [name for pair in _BOUNDS for name in pair if name in found]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.location) == bool(self.query) or bool(self.query) != bool(self.url_env):
            raise InputError("give either a location, or a query and a url_env")
        if self.location and not is_location(self.location):
            raise InputError("a location is an address such as s3://bucket/folder")
        if self.location:
            check_location(self.location)
        elif not re.fullmatch(r"\w+", self.url_env or ""):
            raise InputError("url_env is the name of an environment variable, and not the URL")
        elif not any(set(pair) <= set(self.parameters) for pair in _BOUNDS):
            raise InputError(
                "the query must choose its rows by :start and :end, as in WHERE calldate >= :start "
                "AND calldate < :end"
            )
        return self
