"""From a file to UTF-8 text with plain line ends."""

import codecs
import gzip
import zlib
from pathlib import Path

from qedanalytics._errors import InputError

PARQUET_MARK = b"PAR1"

_MAX_UNPACKED_BYTES = 4 << 30
_CHUNK_BYTES = 1 << 24
# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
}
_REMEDY = "Export the log as CSV or parquet."


def unpack(path: Path) -> bytes:
    """The file's content, with gzip undone."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of a log file.") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    chunks: list[bytes] = []
    try:
        with gzip.open(path) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                chunks.append(chunk)
                if stream.tell() > _MAX_UNPACKED_BYTES:
                    raise InputError(f"{path.name}: unpacks to over 4 GB. Split it by month.")
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path.name}: the gzip is cut off or damaged. Copy it again.") from None
    return b"".join(chunks)


def to_utf8(data: bytes, name: str) -> tuple[bytes, str]:
    """The text as UTF-8, and the encoding it was found in."""
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"{name}: this is {kind}. {_REMEDY}")
    encoding = "utf-8"
    if not data.isascii() or b"\0" in data[:2]:
        for encoding in _encodings(data, name):
            try:
                data = data.decode(encoding).replace("\ufeff", "").encode()
                break
            except UnicodeDecodeError:
                continue
        else:
            raise InputError(f"{name}: the text is in an unknown encoding. Save it as UTF-8.")
    if b"\0" in data:
        raise InputError(f"{name}: this is not a text file. {_REMEDY}")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), encoding


def _encodings(data: bytes, name: str) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data[:2]:
        return ["utf-16-le" if data[0] else "utf-16-be"]
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if data.decode(errors="ignore").isascii():
            return ["cp1252"]
        line = 1 + data.count(b"\n", 0, error.start)
        raise InputError(
            f"{name}, line {line}: the encoding is mixed or unknown. Save the file as UTF-8."
        ) from None
    return ["utf-8"]
