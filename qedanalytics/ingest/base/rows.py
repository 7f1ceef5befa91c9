"""A file's rows while they are checked: every row is kept, or set aside with a reason."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings, Table
from qedanalytics.ingest.base.file_summary import FileSummary
from qedanalytics.ingest.base.quarantine import QUARANTINE_SCHEMA

_MAX_FAULTY_SHARE = 0.2
_TOTALS = (
    r"(?i)^\s*(grand |sub-?)?(totals?|totaal|totale|totaux|gesamt|summe|sum|summary|average)\b"
)
_FURNITURE = {"a repeat of the header", "totals", "a title or footer", "blank"}
_FOOTER = r"(?i)^\s*(generated|printed|exported|created|end of|page \d|report|source:|notes?:)"


class NothingToCountError(InputError):
    """Refuses a sound file whose rows are all of other things, such as a night's outbound calls."""


@dataclass(eq=False, repr=False)
class Rows:
    """Holds raw cells by column, and the fate of each row. The first reason given for a row
    stands."""

    name: str
    cells: dict[str, pl.Series]
    titles: dict[str, str]
    lines: NDArray[np.integer]
    settings: Settings
    _: KW_ONLY
    header: Sequence[str] = ()
    first_rows: Sequence[Sequence[str]] = ()  # as written, with every column
    preamble: str = ""  # the lines above the header
    sheet: str | None = None

    def __post_init__(self) -> None:
        self.findings: dict[str, str] = {}
        self.named: set[str] = set()  # the columns that the user mapped
        self.noted: set[str] = set()  # titles that are accounted for, though not in `titles`
        self.kept = pl.Series(np.ones(len(self.lines), bool))
        self.switches: dict[str, tuple[str, str]] = {}  # by queue: its number, and its switch
        self._set_aside: dict[str, NDArray[np.integer]] = {}
        self._column_of: dict[str, str] = {}
        self._faults: list[tuple[int, str]] = []
        self._warnings: list[str] = []
        self._skip_furniture()

    def skip(self, where: pl.Series, reason: str) -> pl.Series:
        """Set aside rows that are sound but are not ours to count, and return their indexes."""
        hit = self.kept & where.fill_null(False)
        indexes = hit.arg_true()
        if len(indexes):
            earlier = self._set_aside.get(reason, self.lines[:0])
            self._set_aside[reason] = np.append(earlier, self.lines[indexes.to_numpy()])
            self.kept &= ~hit
        return indexes

    def reject(self, where: pl.Series, reason: str, remedy: str) -> None:
        """Set aside faulty rows. Too many of them refuse the file."""
        if len(indexes := self.skip(where, reason)):
            place = f"{self.name}, line {self.lines[indexes[0]]}"
            self._faults.append((len(indexes), f"{place}: {reason}. {remedy}"))

    def reject_cells(self, where: pl.Series, column: str, fault: str, remedy: str) -> None:
        """Set aside rows for what stands in one column."""
        reason = f'"{self.titles[column]}" {fault}'
        if len(indexes := self.skip(where, reason)):
            self._column_of[reason] = self.titles[column]
            self._faults.append((len(indexes), self.describe(indexes[0], column, fault, remedy)))

    def reject_overlong(self, length: pl.Series, remedy: str) -> None:
        """Set aside as faulty the calls, shifts or states that last more than a day."""
        self.reject(length > timedelta(days=1), "lasted more than a day", remedy)

    def optional(
        self, column: str, table: Table, read: Callable[[], pl.Series]
    ) -> pl.Series | None:
        """Read a column that the layout can do without, by calling `read`.

        The result is None if the file lacks the column, or if its cells show that its title misled
        us. A column under our own name, or one that the user mapped, is never in doubt.
        """
        if column not in self.cells:
            return None
        if self.is_named(column):
            return read()
        kept, set_aside, faults = self.kept, dict(self._set_aside), list(self._faults)
        values = read()
        unread = kept & ~self.kept
        filled = int((unread | (kept & values.is_not_null())).sum())
        if unread.sum() <= _MAX_FAULTY_SHARE * filled:
            return values
        reason = next(each for each in self._set_aside if each not in set_aside)
        self.kept, self._set_aside, self._faults = kept, set_aside, faults
        fault = reason.removeprefix(f'"{self.titles[column]}" ')
        self.leave_out(column, table, f"often {fault}" if fault != reason else "cannot be read")
        return None

    def leave_out(self, column: str, table: Table, fault: str) -> None:
        """Drop a column, with a warning that gives its fault and says how to have it read."""
        self.warn(
            f'"{self.titles[column]}" {fault}, so it is not read as {column}. If it should be, '
            f"name it under [columns.{table}] in qed.toml."
        )
        self.noted.add(self.titles[column])
        self.drop(column)

    def is_named(self, column: str) -> bool:
        """Say whether the file, or the user's mapping, calls the column by our name."""
        return column in self.named or self.titles[column] == column

    def drop(self, *columns: str) -> None:
        """Remove the cells and titles of these columns, where the file has them."""
        for column in columns:
            self.cells.pop(column, None)
            self.titles.pop(column, None)

    def rename(self, old: str, new: str) -> None:
        """Read a column as another of ours. It keeps the file's title."""
        self.cells[new], self.titles[new] = self.cells.pop(old), self.titles.pop(old)

    def set(self, column: str, cells: pl.Series, title_of: str) -> None:
        """Add a column that was worked out from the one named in `title_of`."""
        self.cells[column], self.titles[column] = cells, self.titles[title_of]

    def describe(self, index: int, column: str, fault: str, remedy: str) -> str:
        """Word an error about one cell: its file, line, column and text, the fault and the
        remedy."""
        cell = self.cells[column].slice(index, 1)
        text = str(cell[0]) if cell.dtype == pl.Duration else cell.cast(pl.String)[0]
        shown = "the cell" if text is None else f'"{text[:60]}"'
        place = f'{self.name}, line {self.lines[index]}, column "{self.titles[column]}"'
        return f"{place}: {shown} {fault}. {remedy}"

    def found(self, fact: str, value: object) -> None:
        """Note something that was worked out from the content, for `qed inspect`."""
        self.findings[fact] = str(value)

    def warn(self, sentence: str) -> None:
        """Add a warning to the file's account, unless it is there already."""
        if sentence not in self._warnings:
            self._warnings.append(sentence)

    def check(self) -> None:
        """Raise InputError if too few rows are left to trust the file."""
        kept = int(self.kept.sum())
        faulty = sum(count for count, _ in self._faults)
        if faulty > _MAX_FAULTY_SHARE * (kept + faulty):
            _, commonest = max(self._faults, key=lambda fault: fault[0])
            raise InputError(
                f"{commonest} The file is refused: {faulty:,} of {kept + faulty:,} rows are faulty."
            )
        if not kept and (others := self._set_aside.keys() - _FURNITURE):
            reasons = "; ".join(f"{len(self._set_aside[each]):,} {each}" for each in sorted(others))
            raise NothingToCountError(
                f"{self.name}: there is no row to use. Set aside: {reasons}. To keep such rows, "
                "see [columns] and [rows] in docs/reference/input.md."
            )
        if not kept:
            raise InputError(f"{self.name}: there is a header but no row to use. Export it again.")

    def summary(self, format_name: str) -> FileSummary:
        """Return the account of the rows, once they pass `check`."""
        self.check()
        return FileSummary(
            name=self.name,
            format=format_name,
            rows_read=len(self.lines),
            rows_kept=int(self.kept.sum()),
            set_aside={reason: len(lines) for reason, lines in self._set_aside.items()},
            first_line={reason: int(lines.min()) for reason, lines in self._set_aside.items()},
            warnings=self._warnings,
        )

    def quarantine(self) -> pl.DataFrame:
        """List the rows that were set aside, each with its file, line, column and reason."""
        parts = [
            pl.DataFrame({"line": lines}).select(
                file=pl.lit(self.name),
                line=pl.col("line").cast(pl.Int64),
                column=pl.lit(self._column_of.get(reason), pl.String),
                reason=pl.lit(reason),
            )
            for reason, lines in self._set_aside.items()
        ]
        return pl.concat([QUARANTINE_SCHEMA.to_frame(), *parts]).sort("line")

    def _skip_furniture(self) -> None:
        """Blank rows, repeated headers, totals and footers, known by the first required column."""
        column, first = next(iter(self.cells.items()))
        blank = first.is_null()
        if first.dtype == pl.String and _may_hold_words(first, self.titles[column]):
            text = first.str.strip_chars()
            blank |= text == ""
            self.skip(text == self.titles[column], "a repeat of the header")
            self.skip(text.str.contains(_TOTALS), "totals")
            if (footer := text.str.contains(_FOOTER)).any():
                self.skip(footer & self._empty_after_first(), "a title or footer")
        if blank.any():
            for cells in self.cells.values():
                if cells.dtype == pl.String:
                    self.skip(blank & cells.str.contains(f"{_TOTALS}:?\\s*$"), "totals")
            self.skip(blank & self._empty_after_first(), "blank")

    def _empty_after_first(self) -> pl.Series:
        empty = self.kept
        for cells in list(self.cells.values())[1:]:
            spaces = cells.str.strip_chars() == "" if cells.dtype == pl.String else False
            empty = empty & (cells.is_null() | spaces)
        return empty


def _may_hold_words(cells: pl.Series, title: str) -> bool:
    """A quick look, so that a long column whose cells all begin with a digit is not searched."""
    return title[:1].isdigit() or ((cells < "0") | (cells >= ":")).any()
