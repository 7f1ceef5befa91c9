"""Files that another program holds open, which Windows will not move, replace or delete."""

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
    if sys.platform == "win32":
        for path in filter(exists, paths):
            with replacing(path):
                path.rename(path)  # changes nothing, and is refused as a real move would be
