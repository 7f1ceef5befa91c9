"""What one night must remember for the next. It lies in the store."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.open_files import write_synced
from qedanalytics.core.files.os_errors import exists, writing_in

FOLDER = ".nightly"
_LEDGER = "ledger.json"


class Delivery(BaseModel):
    """One version of a file that was ingested. `quarantine` is the CSV list of its bad rows."""

    name: str
    digest: str
    modified_ns: int
    days: list[date]
    lines: list[str]
    quarantine: str


class Alert(NamedTuple):
    """A message. Its `link` is ours, and so may stay a link in a chat."""

    title: str
    body: str
    link: str = ""


class Fetched(BaseModel):
    """What need not be fetched from a source again: the `versions` of its files, by name.

    A day of a query is such a file once no late row is awaited. `successes` counts the fetches.
    """

    versions: dict[str, str] = {}
    successes: int = 0


class Ledger(BaseModel):
    """The files that have been taken in, and the alerts that have been raised.

    `touched` are days whose data may have changed since their folders were written.

    `incident_keys` gives, by queue and hour, the alert that covers that hour. `reported` are the
    keys of the problems and changes already alerted, and `unsent` has the waiting alerts.
    `fetched` says how far each source has been read.
    """

    deliveries: list[Delivery] = []
    touched: list[date] = []
    incident_keys: dict[str, dict[int, str]] = {}
    reported: list[str] = []
    unsent: dict[str, Alert] = {}
    fetched: dict[str, Fetched] = {}

    @classmethod
    def load(cls, store: Path) -> "Ledger":
        """Read the store's ledger, or begin an empty one."""
        path = store / FOLDER / _LEDGER
        try:
            return cls.model_validate_json(path.read_bytes()) if exists(path) else cls()
        except ValidationError:
            raise InputError(
                f"{path} is damaged. Restore it, or delete it to ingest the whole inbox again."
            ) from None

    def save(self, store: Path) -> None:
        """Replace the store's ledger with this one, in one step."""
        draft = store / FOLDER / f"{_LEDGER}.draft"
        with writing_in(store):
            write_synced(draft, self.model_dump_json().encode())
            draft.replace(draft.with_name(_LEDGER))

    def deliveries_for(self, day: date) -> list[Delivery]:
        """Return, of each file, the last version that had rows of the day."""
        return list({each.name: each for each in self.deliveries if day in each.days}.values())
