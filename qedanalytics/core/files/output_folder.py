"""Putting files into an output folder: all of them, or none."""

import os
import secrets
import shutil
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from operator import call
from pathlib import Path

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.open_files import check_closed, replacing, write_synced
from qedanalytics.core.files.os_errors import exists, is_passing, reason, writing_in
from qedanalytics.core.threads import two_threads

# By name, what makes the file's content, or None for a file that must go.
Files = Mapping[str, Callable[[], bytes] | None]

_REMEDY = "Choose another output folder."


def check_names(out: Path, names: Iterable[str] = (), inputs: Iterable[object] = ()) -> None:
    """Refuse a folder that cannot take the files, or where one would replace an input."""
    try:
        # Not even the drive may be there.
        nearest = next((p for p in (out, *out.parents) if exists(p) or p.is_symlink()), out)
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder. {_REMEDY}")
        _hidden_folder(nearest).rmdir()
    except OSError as error:
        if is_passing(error):
            raise
        raise InputError(f"Cannot write in {out}: {reason(error)}. {_REMEDY}") from None
    read = {os.path.realpath(path) for path in inputs if isinstance(path, str | os.PathLike)}
    paths = [out / name for name in names]
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file must be written. {_REMEDY}")
        if os.path.realpath(path) in read:
            raise InputError(f"{path} is an input, and would be replaced. {_REMEDY}")
    check_closed(paths)


def write_all(out: Path, files: Files) -> list[Path]:
    """Put the files into `out`, all of them or none, and return the paths written.

    All are written aside before any is moved into place, so a reader never meets half a file.
    """
    check_names(out, files)
    renders = {name: render for name, render in files.items() if render}
    with writing_in(out):
        out.mkdir(parents=True, exist_ok=True)
        drafts = _hidden_folder(out)
        try:
            with two_threads() as threads:
                for name, content in zip(renders, threads.map(call, renders.values()), strict=True):
                    write_synced(drafts / name, content)
            _swap(out, drafts, files, renders)
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
    return [out / name for name in renders]


def _hidden_folder(parent: Path) -> Path:
    """Not by `tempfile`: on Windows its folders, and files moved out of them, are for the owner
    alone, and it keeps trying where it is denied."""
    folder = parent / f".qed-{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def _swap(out: Path, drafts: Path, names: Collection[str], drafted: Collection[str]) -> None:
    present = [name for name in names if exists(out / name) or (out / name).is_symlink()]
    earlier, added = _hidden_folder(out), []
    try:
        for name in present:
            with replacing(out / name):
                _keep(out / name, earlier / name)
        for name in names:
            if name not in present:
                added.append(out / name)
            with replacing(out / name):
                if name in drafted:
                    (drafts / name).replace(out / name)
                else:
                    (out / name).unlink(missing_ok=True)
    except BaseException:
        _put_back(out, earlier, added)
        raise
    shutil.rmtree(earlier, ignore_errors=True)


def _keep(path: Path, kept: Path) -> None:
    """By a link if possible, so that a reader never finds the file missing. On Windows by a move,
    which shows up an open file before any has been replaced."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.link(path, kept, follow_symlinks=False)
            return
    path.rename(kept)


def _put_back(out: Path, earlier: Path, added: Iterable[Path]) -> None:
    try:
        for kept in sorted(earlier.iterdir()):
            kept.replace(out / kept.name)
        for path in added:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(
            f"{out} could be neither written nor put back: {reason(error)}. Run this again. "
            f"The earlier files that it lacks are in {earlier}."
        ) from error
    shutil.rmtree(earlier, ignore_errors=True)
