"""CSV files that people open in Excel."""

from codecs import BOM_UTF8
from collections.abc import Iterable


def with_bom(content: bytes) -> bytes:
    """Begin CSV content with a byte-order mark, unless it is plain ASCII.

    Excel reads UTF-8 with no byte-order mark as the local code page. ASCII reads the same either
    way, so it is spared a mark that other programs may trip over.
    """
    content = content.removeprefix(BOM_UTF8)
    return content if content.isascii() else BOM_UTF8 + content


def merged(lists: Iterable[bytes]) -> bytes:
    """Join CSV lists that have the same heading, and keep each line once."""
    lines = (line for each in lists for line in each.removeprefix(BOM_UTF8).splitlines())
    return with_bom(b"".join(line + b"\n" for line in dict.fromkeys(lines)))
