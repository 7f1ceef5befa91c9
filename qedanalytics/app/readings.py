"""How a draft's files are read under its choices, and whether they can be audited."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from qedanalytics.app.choices import FIELDS
from qedanalytics.app.drafts import Draft
from qedanalytics.app.forms import Field, field_behind
from qedanalytics.app.shapes import TABLES, Shape, one_line
from qedanalytics.app.uploads import Upload
from qedanalytics.core.settings import Settings, checked_settings
from qedanalytics.ingest import Account, columns_of, nearest_layout


@dataclass(frozen=True)
class FileReading:
    """The tables of one file, or the reason why it is refused."""

    upload: Upload
    accounts: list[Account]
    error: str = ""

    @property
    def remedy(self) -> Field | None:
        """The choice that the error asks for, if it names one."""
        name = field_behind(self.error, FIELDS)
        return next((each for each in FIELDS if each.name == name), None)


@dataclass(frozen=True)
class ShapeReading:
    """The files of one shape."""

    shape: Shape
    files: list[FileReading]
    settings: Settings

    @property
    def account(self) -> Account | None:
        """The first table that was read."""
        return next((each for file in self.files for each in file.accounts), None)

    @property
    def is_refused(self) -> bool:
        """Whether any of the files is."""
        return any(file.error for file in self.files)

    @cached_property
    def columns(self) -> dict[str, str]:
        """Our columns, each with the title that it is read from, if any."""
        if not (table := self.shape.table):
            return {}
        if self.account and not self.is_refused:
            titles = self.account.titles
        else:
            _, titles = nearest_layout(self.shape.header, self.settings, table)
        found = {column: one_line(titles.get(column, "")) for column in columns_of(table)}
        return {column: title * (title in self.shape.titles) for column, title in found.items()}

    def values(self, title: str) -> Counter[str]:
        """Count the rows of all the files by their value in one column."""
        counts = (file.upload.values(title, self.settings.encoding) for file in self.files)
        return sum(map(Counter, counts), Counter())


class DraftReading:
    """All the files of a draft. `errors` are by the name of the field that can mend them."""

    def __init__(self, draft: Draft) -> None:
        values, self.errors = draft.settings()
        self.settings = checked_settings(values)
        self.shapes = [
            ShapeReading(shape, [self._read(shape, each) for each in uploads], self.settings)
            for shape, uploads in draft.shapes()
        ]
        files = [file for shape in self.shapes for file in shape.files]
        self._tables = {each.table for file in files for each in file.accounts}
        self._refused = [file for file in files if file.error]
        for file in self._refused:
            if file.remedy:
                self.errors.setdefault(file.remedy.name, file.error)

    @property
    def obstacle(self) -> str:
        """What has to be done before the audit can run, if anything."""
        if self._refused:
            return f"{self._refused[0].upload.file.name} cannot be read yet. Mend it, or remove it."
        if self.errors:
            return "A choice is marked as wrong."
        if not self._tables - {"staffing"}:
            return "There is no log of calls or intervals yet. Add one."
        return ""

    def analyses(self, account: Account) -> dict[str, str]:
        """Say what each analysis lacks, given the rosters beside the log."""
        return account.analyses(self.settings, "staffing" in self._tables)

    def _read(self, shape: Shape, upload: Upload) -> FileReading:
        read = upload.accounts(self.settings, shape.table == "staffing")
        if isinstance(read, str):
            return FileReading(upload, [], read)
        if {shape.table, read[0].table} == {"calls", "intervals"}:
            holds = TABLES[read[0].table].lower()
            words = f"each row is read as {holds}. If that is wrong, choose the columns below."
            return FileReading(upload, [], f"{upload.file.name}: {words}")
        return FileReading(upload, read)
