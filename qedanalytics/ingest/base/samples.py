"""What a column's first cells show that it holds, whatever its title."""

import re
from collections.abc import Sequence

_NUMBER = re.compile(r"\d+([.,]\d+)?")
_DATE = re.compile(r"(?i)\d{1,4}[-/. ](\d\d?|[a-z]{3,9})[-/., ]+\d{2,4}|[a-z]{3,9} \d\d?,? \d{4}")
_CLOCK = re.compile(r"(?i)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?( ?[ap]\.?m\.?)?")
_TIME_IN_TEXT = re.compile(r"(?<![+\d])\d\d?:(\d\d)(?::(\d\d))?")
_EPOCH_FROM, _EXCEL_DAYS = 3e8, (25_569, 73_051)
_LONGEST_CALL_H = 2


def most(verdicts: Sequence[object]) -> bool:
    """Say whether over half of the verdicts are true.

    Totals and repeated headers stand among the cells, so not all need agree.
    """
    return 2 * sum(map(bool, verdicts)) > len(verdicts)


def are_moments(cells: Sequence[str]) -> bool:
    """Say whether most cells are dates or times of day, as against lengths of time."""
    return most([_is_moment(cell) for cell in cells if cell.strip("0:.-")])


def have_clocks(cells: Sequence[str]) -> bool:
    """Say whether any cell has a clock time, such as 9:30, in it."""
    return any(_TIME_IN_TEXT.search(cell) for cell in cells)


def are_off_the_grid(cells: Sequence[str]) -> bool:
    """Say whether the times are those of single calls: intervals start at whole five minutes."""
    verdicts = []
    for cell in cells:
        if clock := _TIME_IN_TEXT.search(cell):
            verdicts.append(int(clock[1]) % 5 or int(clock[2] or 0))
        elif cell.isdecimal() and int(cell) > _EPOCH_FROM:
            verdicts.append(int(cell[:10]) % 300)
    return most(verdicts)


def are_counts(cells: Sequence[str]) -> bool:
    """Say whether several rows stand for more than one call each."""
    numbers = [float(cell.replace(",", ".")) for cell in cells if _NUMBER.fullmatch(cell)]
    return not are_moments(cells) and sum(number > 1 for number in numbers) > min(
        len(cells) // 3, 1
    )


def _is_moment(cell: str) -> bool:
    if _NUMBER.fullmatch(cell):
        number = float(cell.replace(",", "."))
        return number > _EPOCH_FROM or (_EXCEL_DAYS[0] < number < _EXCEL_DAYS[1] and number % 1 > 0)
    if clock := _CLOCK.fullmatch(cell):
        # "3:05" is three minutes, and "0:03:05" too.
        return bool(clock[4]) or (bool(clock[3]) and int(clock[1]) > _LONGEST_CALL_H)
    return bool(_DATE.search(cell)) and not cell.startswith(("1899-", "1900-", "1904-"))
