"""Numbers as they stand in a sentence, and tables as lines of text."""

from collections.abc import Sequence


def counted(number: float, noun: str) -> str:
    """Write a rounded number with its noun, in the plural unless it is one."""
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def duration(seconds: float) -> str:
    """Write a length of time in seconds, or from two minutes up in minutes and seconds."""
    if seconds < 120:
        return f"{round(seconds, 1 if seconds < 10 else 0):g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes:,} min {rest} s" if rest else f"{minutes:,} min"


def aligned(rows: list[tuple[str, ...]]) -> list[str]:
    """Lay out a table as lines, with the first column to the left and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    ]


def sentence_case(words: str) -> str:
    """Begin with a capital, and leave an abbreviation such as "AHT" as it is."""
    return words[:1].upper() + words[1:]


def some_of(names: Sequence[str], most: int = 5) -> str:
    """List the first names, and count the rest."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
