"""Files with the same titles, and the user's choices of their columns, units and values."""

import hashlib
from dataclasses import dataclass
from typing import Any, cast

from qedanalytics.app.forms import Form, typed
from qedanalytics.core.settings import Table
from qedanalytics.ingest import Header, title_key

TABLES: dict[str, str] = {
    "intervals": "An interval, with its number of calls",
    "calls": "One call",
    "staffing": "Staffing: a shift, a login or a head count",
}
NEEDED = {
    "intervals": "The start and the calls offered are needed. Each further column allows more.",
    "calls": "The arrival is needed, with the talk time or the answer time.",
    "staffing": "The start is needed, with the number of agents or with a name and an end.",
}
UNITS = {"": "Automatic", "ms": "Milliseconds", "s": "Seconds", "min": "Minutes", "h": "Hours"}
# What a list of columns sends: a title that the user chose, or one that was found, or neither.
CHOSEN, FOUND, UNREAD = "title:", "found:", "unread"

# The columns that are shown at first. The others are a click away.
LABELS: dict[str, dict[str, str]] = {
    "intervals": {
        "start": "Start of the interval",
        "date": "Date, if apart",
        "queue": "Queue",
        "offered": "Calls offered",
        "answered": "Calls answered",
        "abandoned": "Calls abandoned",
        "aht_s": "AHT",
        "asa_s": "ASA",
        "service_level": "Service level",
        "agents": "Agents",
    },
    "calls": {
        "arrived_at": "Arrival",
        "date": "Date, if apart",
        "answered_at": "Answer time",
        "ended_at": "End time",
        "queue": "Queue",
        "agent": "Agent",
        "outcome": "Outcome",
        "wait_s": "Wait",
        "talk_s": "Talk time",
        "hold_s": "Hold time",
        "wrap_s": "Wrap-up time",
    },
    "staffing": {
        "start": "Start",
        "end": "End",
        "date": "Date, if apart",
        "agent": "Agent's name",
        "agents": "Number of agents",
        "queue": "Queue",
        "state": "Agent's state",
    },
}
_FLAGS = ("answered", "abandoned", "diverted", "queued", "after_hours", "in_hours")
# The words that a column's own values can be translated to.
MEANINGS: dict[str, dict[str, tuple[str, ...]]] = {
    "intervals": {"direction": ("inbound", "outbound")},
    "calls": {
        "outcome": ("answered", "abandoned", "diverted", "blocked"),
        "direction": ("inbound", "outbound", "internal"),
        **dict.fromkeys(_FLAGS, ("yes", "no")),
    },
    "staffing": {"state": ("on duty", "off duty", "login", "logout", "pause", "unpause")},
}


def shape_id(header: Header) -> str:
    """Name a set of titles, in any order."""
    keys = "\0".join(sorted(set(map(title_key, header.titles))))
    return hashlib.sha256(keys.encode()).hexdigest()[:16]


def one_line(title: str) -> str:
    """Take the line breaks out of a title, since a browser would change them."""
    return " ".join(title.split())


@dataclass(frozen=True)
class Shape:
    """The choices for the files of one shape, whose fields' names begin with its id.

    `seems` is the table that its titles suggest.
    """

    id: str
    header: Header
    seems: Table | None
    form: Form

    @property
    def table(self) -> Table | None:
        """What the files hold."""
        chosen = typed(self.form, self.field("holds"))
        return cast(Table, chosen) if chosen in TABLES else self.seems

    @property
    def titles(self) -> list[str]:
        """The titles that can be chosen."""
        return list(dict.fromkeys(filter(None, map(one_line, self.header.titles))))

    def field(self, *parts: object) -> str:
        """Name one of its fields."""
        return ".".join(map(str, (self.id, *parts)))

    def columns(self) -> dict[str, Any]:
        """Return its table under [columns] in qed.toml."""
        mapped: dict[str, Any] = {}
        for column, (choice, *_) in self._under(self.table, "column").items():
            title = choice.partition(":")[2]
            unit = typed(self.form, self.field(self.table, "unit", column))
            meanings = self._under(self.table, "means", column, title_key(title))
            values = {value: meant for value, (meant, *_) in meanings.items() if meant}
            more = {key: given for key, given in (("unit", unit), ("values", values)) if given}
            if choice == UNREAD:
                mapped[column] = False
            elif title and more:
                mapped[column] = {"title": title, **more}
            elif choice.startswith(CHOSEN):
                mapped[column] = title
        return mapped

    def filters(self) -> list[str]:
        """List the titles by which the user chooses rows."""
        return list(dict.fromkeys(filter(None, self.form.get(self.field("filter"), ()))))

    def kept(self) -> dict[str, list[str]]:
        """Return its `keep` under [rows] in qed.toml."""
        ticked = self._under("keep")
        return {title: ticked[title] for title in self.filters() if title in ticked}

    def clashes_with(self, other: "Shape") -> list[str]:
        """Name the fields whose choice would reach another shape's files, against their own."""
        if other.table != self.table:
            return []
        has, theirs = set(map(title_key, other.titles)), other.columns()
        clashes = []
        for column, mine in self.columns().items():
            title = mine["title"] if isinstance(mine, dict) else mine
            reaches = column in theirs or not title or title_key(title) in has
            if reaches and theirs.get(column) != mine:
                clashes.append(self.field(self.table, "column", column))
        kept = {title_key(title): values for title, values in other.kept().items()}
        for title, values in self.kept().items():
            if title_key(title) in has and kept.get(title_key(title)) != values:
                clashes.append(self.field("filter"))
        return clashes

    def _under(self, *parts: object) -> Form:
        prefix = self.field(*parts, "")
        own = (name for name in self.form if name.startswith(prefix))
        return {name.removeprefix(prefix): self.form[name] for name in own}
