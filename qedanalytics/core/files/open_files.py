"""Replacing a file: writing its draft to the disk, and meeting one that a program holds open.

Windows will not move, replace or delete a file that is open.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import exists, is_passing, reason


@contextmanager
def replacing(path: Path) -> Iterator[None]:
    """Turn a refusal to touch `path` into an error with the remedy."""
    try:
        yield
    except PermissionError as error:
        if is_passing(error):
            raise
        raise InputError(
            f"{path} cannot be replaced: {reason(error)}. If it is open in Excel or another "
            "program, close it and run this again."
        ) from None


def check_closed(paths: Iterable[Path]) -> None:
    """Raise InputError if another program holds one of the files open, on Windows."""
    if sys.platform == "win32":
        for path in filter(exists, paths):
            with replacing(path):
                path.rename(path)  # changes nothing, and is refused as a real move would be


def write_synced(path: Path, content: bytes) -> None:
    """Write a file and wait until it is on the disk.

    A power cut then cannot leave the file empty after it has been moved into place.
    """
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
