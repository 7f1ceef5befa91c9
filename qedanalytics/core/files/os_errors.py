"""What an error of the system means, however it arrives.

Windows folds network errors into ENOENT, EINVAL and EACCES, and keeps its own code in `winerror`.
polars gives neither, but ends its text with the system's code, as in "(os error 28)".
"""

import errno
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# What a network drive says while it is away. A full disk or a missing file needs a person.
_PASSING = {
    errno.EAGAIN,
    errno.EBUSY,
    errno.EHOSTUNREACH,
    errno.EIO,
    errno.ENETDOWN,
    errno.ENETUNREACH,
    errno.ESTALE,
}
_PASSING_ON_WINDOWS = {
    21,  # ERROR_NOT_READY
    51,  # ERROR_REM_NOT_LIST
    53,  # ERROR_BAD_NETPATH
    54,  # ERROR_NETWORK_BUSY
    55,  # ERROR_DEV_NOT_EXIST
    58,  # ERROR_BAD_NET_RESP
    59,  # ERROR_UNEXP_NET_ERR
    64,  # ERROR_NETNAME_DELETED
    65,  # ERROR_NETWORK_ACCESS_DENIED
    67,  # ERROR_BAD_NET_NAME
    121,  # ERROR_SEM_TIMEOUT
    1117,  # ERROR_IO_DEVICE
    1222,  # ERROR_NO_NETWORK
    1231,  # ERROR_NETWORK_UNREACHABLE
    1232,  # ERROR_HOST_UNREACHABLE
    1236,  # ERROR_CONNECTION_ABORTED
}
_FULL = {errno.ENOSPC, errno.EDQUOT}
_FULL_ON_WINDOWS = {39, 112, 1295}  # ERROR_HANDLE_DISK_FULL, _DISK_FULL and _DISK_QUOTA_EXCEEDED
_FOLDED = {errno.ENOENT, errno.EINVAL, errno.EACCES}
_CODE_IN_TEXT = re.compile(r"\(os error (\d+)\)")


class DiskFullError(OSError):
    """A disk or a quota is full. The message names the folder."""


def reason(error: OSError) -> str:
    """The system's words, to go within a sentence."""
    error = _unfolded(error)
    return (error.strerror or str(error) or type(error).__name__).rstrip(".")


def is_passing(error: object) -> bool:
    """Whether the same step may well succeed a little later."""
    if isinstance(error, ConnectionError | TimeoutError):
        return True
    if not isinstance(error, OSError):
        return False
    number, code = _codes(_unfolded(error))
    if sys.platform == "win32" and (number, code, error.filename) == (errno.EINVAL, None, None):
        return True  # all that a read or a write says when its share goes away
    return number in _PASSING or code in _PASSING_ON_WINDOWS


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Name the folder if its disk or quota is full, which a failed write does not."""
    try:
        yield
    except OSError as error:
        number, code = _codes(error)
        if number not in _FULL and code not in _FULL_ON_WINDOWS:
            raise
        raise DiskFullError(
            f"{folder}: the disk is full. Free some space and run this again."
        ) from error


def exists(path: Path) -> bool:
    """Say whether the path exists, and raise if its drive is away."""
    raise_if_away(path)
    return path.exists()


def raise_if_away(path: Path) -> None:
    """Raise the system's error if the path's drive cannot be reached for now.

    `Path.exists` and `glob` take a drive that is away for files that are not there.
    """
    try:
        path.stat()
    except OSError as error:
        if is_passing(error):
            raise


def _codes(error: OSError) -> tuple[int | None, int | None]:
    """The errno, and the code of Windows."""
    if error.errno is None and (found := _CODE_IN_TEXT.search(str(error))):
        return (None, int(found[1])) if sys.platform == "win32" else (int(found[1]), None)
    return error.errno, getattr(error, "winerror", None)


def _unfolded(error: OSError) -> OSError:
    """`open` drops the code of Windows, and `stat` on the same file brings it back."""
    number, code = _codes(error)
    if sys.platform == "win32" and number in _FOLDED and not code and error.filename:
        try:
            Path(str(error.filename)).stat()
        except OSError as fuller:
            if _codes(fuller)[1] in _PASSING_ON_WINDOWS:
                return fuller
    return error
