"""Putting files into an output folder, safely."""

import io
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import polars as pl

from qedanalytics._disk import write_synced
from qedanalytics._errors import InputError
from qedanalytics._tables import inert

Content = TypeVar("Content")


def as_parquet(table: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    table.write_parquet(content)
    return content.getvalue()


def as_csv(table: pl.DataFrame) -> bytes:
    """For a spreadsheet, so with plain clock times."""
    return inert(table).write_csv(datetime_format="%Y-%m-%d %H:%M:%S").encode()


def check_names(out: Path, names: Iterable[str], inputs: Iterable[object] = ()) -> None:
    """Refuse a folder that cannot take the files, or where one would replace an input."""
    remedy = "Choose another output folder."
    try:
        nearest = next(path for path in (out, *out.parents) if path.is_symlink() or path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder. {remedy}")
        TemporaryDirectory(dir=nearest, prefix=".qed-").cleanup()
    except OSError as error:
        raise InputError(f"Cannot write in {out}: {error.strerror}. {remedy}") from None
    read = {os.path.realpath(path) for path in inputs if isinstance(path, str | os.PathLike)}
    for path in (out / name for name in names):
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file must be written. {remedy}")
        if os.path.realpath(path) in read:
            raise InputError(f"{path} is an input, and would be replaced. {remedy}")


def write_all(
    out: Path, files: Mapping[str, Callable[[Content], bytes]], content: Content
) -> list[Path]:
    """All are written aside before any is moved into place, so a reader never meets half a file."""
    check_names(out, files)
    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=out, prefix=".qed-") as aside:
        for name, render in files.items():
            write_synced(Path(aside, name), render(content))
        return [Path(aside, name).replace(out / name) for name in files]
