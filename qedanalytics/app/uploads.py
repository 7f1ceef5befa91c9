"""An uploaded file, and what has been read from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings, Table
from qedanalytics.ingest import (
    Account,
    Header,
    NamedFile,
    accounts_of,
    header_of,
    nearest_layout,
    values_in,
)

_Read = TypeVar("_Read")
_NOT_FOR_READING = {"wage", "currency", "country", "opening_hours", "service_level"}


@dataclass
class Upload:
    """A file under a name of our own. It is read again only when a choice could change it."""

    id: str
    file: NamedFile
    _last: dict[str, tuple[object, Any]] = field(default_factory=dict)

    def header(self, encoding: str | None) -> tuple[Header, Table | None]:
        """Find its titles and first rows, and what it seems to hold, whatever has been mapped."""

        def read() -> tuple[Header, Table | None]:
            plain = Settings(encoding=encoding)
            header, table = header_of(self.file, plain)
            nearest, _ = nearest_layout(header, plain)
            return header, table or (nearest.table if nearest else None)

        return self._once("header", encoding, read)

    def accounts(self, settings: Settings, staffing: bool) -> list[Account] | str:
        """Read it as the audit will, or say why that cannot be done."""

        def read() -> list[Account] | str:
            try:
                return accounts_of(self.file, settings, staffing)
            except InputError as error:
                return str(error)

        choices = settings.model_dump(exclude=_NOT_FOR_READING)
        return self._once("accounts", (choices, staffing), read)

    def values(self, title: str, encoding: str | None) -> dict[str, int]:
        """Count the rows with each value of a column."""
        plain = Settings(encoding=encoding)
        return self._once(f"values {title}", encoding, lambda: values_in(self.file, plain, title))

    def _once(self, what: str, choices: object, read: Callable[[], _Read]) -> _Read:
        if what not in self._last or self._last[what][0] != choices:
            self._last[what] = choices, read()
        return cast(_Read, self._last[what][1])
