"""From a file to UTF-8 text with plain line ends."""

import codecs
import gzip
import io
import os
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import is_passing, reason
from qedanalytics.ingest.base.size_limits import check_size

PARQUET_MARK = b"PAR1"
# Where a format has true numbers, these get a fourth decimal, lest 1.234 be read as thousands.
LIKE_THOUSANDS = r"^-?\d{1,3}\.\d{3}$"

_CHUNK_BYTES = 1 << 24
# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_REMEDY = "Export the log as CSV, xlsx or parquet."
_NAME_IT = "Name it with --encoding, such as cp1250 or cp1251, or save the file as UTF-8."


@dataclass(frozen=True)
class NamedFile(os.PathLike[str]):
    """A file that is known by another name than it has on disk, such as an upload."""

    path: Path
    name: str

    def __fspath__(self) -> str:
        return str(self.path)


def file_name(file: str | os.PathLike[str]) -> str:
    """Return a file's name as text that can be printed, whatever bytes it has."""
    name = file.name if isinstance(file, NamedFile) else Path(file).name
    return os.fsencode(name).decode(errors="replace")


def unpack(path: Path, name: str) -> bytes:
    """Return the file's content, with gzip undone."""
    try:
        size = path.stat().st_size
        check_size(size, size, name)
        data = path.read_bytes()
    except OSError as error:
        if is_passing(error):
            raise
        raise InputError(f"{path}: {reason(error)}. Give the path of a log file.") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    chunks: list[bytes] = []
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                chunks.append(chunk)
                check_size(stream.tell(), size, name)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name}: the gzip is cut off or damaged. Copy it again.") from None
    return b"".join(chunks)


def to_utf8(data: bytes, name: str, given: str | None) -> tuple[bytes, str]:
    """Return the text as UTF-8, and the encoding it was found in."""
    if data.startswith(b"%PDF"):
        raise InputError(f"{name}: this is a PDF. {_REMEDY}")
    encoding = "utf-8"
    if not data.isascii() or b"\0" in data[:2]:
        encoding = _encoding(data, name, given)
        try:
            data = data.decode(encoding).replace("\ufeff", "").encode()
        except UnicodeError:
            raise InputError(f"{name}: the encoding is not {encoding}. {_NAME_IT}") from None
    if b"\0" in data:
        raise InputError(f"{name}: this is not a text file. {_REMEDY}")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), encoding


def _encoding(data: bytes, name: str, given: str | None) -> str:
    """What the bytes prove beats `given`, so that one setting serves a mix of files."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-le" if data[0] else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if given:
            return given
        if b"\0" in data:
            raise InputError(f"{name}: this is not a text file. {_REMEDY}") from None
        # Western words have an accent here and there. Whole words of them are another script.
        other_script = re.search(rb"[\x80-\xff]{4}", data)
        if not other_script and data.decode(errors="ignore").isascii():
            return "cp1252"
        line = 1 + data.count(b"\n", 0, error.start)
        raise InputError(
            f"{name}, line {line}: the encoding is mixed or unknown. {_NAME_IT}"
        ) from None
    return "utf-8"
