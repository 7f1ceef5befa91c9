"""What became of each file's rows."""

from dataclasses import dataclass

from qedanalytics.core.words import counted


@dataclass(frozen=True)
class FileSummary:
    """Holds the account of one file: `rows_read` is `rows_kept` plus the rows in `set_aside`.

    `set_aside` and `first_line` are keyed by reason. Nothing here quotes a cell, since the store
    keeps these records and a stray cell could be a caller's number.
    """

    name: str
    format: str
    rows_read: int
    rows_kept: int
    set_aside: dict[str, int]
    first_line: dict[str, int]
    warnings: list[str]

    def lines(self) -> list[str]:
        """Describe the rows kept, the rows set aside and the warnings, a sentence on each line."""
        kept = f"kept {self.rows_kept:,} of {counted(self.rows_read, 'row')} ({self.format})."
        return [f"{self.name}: {sentence}" for sentence in (kept, *self.remarks())]

    def remarks(self) -> list[str]:
        """Describe the rows set aside, and add the warnings."""
        reasons = [
            f"set aside {counted(rows, 'row')}: {reason} (first on line {self.first_line[reason]})."
            for reason, rows in self.set_aside.items()
        ]
        return [*reasons, *self.warnings]


@dataclass(frozen=True)
class IngestSummary:
    """Holds the accounts of several files, in the order they were ingested."""

    files: tuple[FileSummary, ...]

    def lines(self) -> list[str]:
        """Return the lines of each file's account, in order."""
        return [line for file in self.files for line in file.lines()]
