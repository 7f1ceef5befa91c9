"""The files in the output folder."""

import io
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from pydantic_core import to_json

from qedanalytics._errors import InputError
from qedanalytics._tables import inert
from qedanalytics.audit import Findings
from qedanalytics.report._page import render_page
from qedanalytics.report._workbook import render_workbook

REPORT = "report.html"


def fit_json(findings: Findings) -> bytes:
    """Strict JSON has no infinity, so null stands for it."""
    return to_json(findings.fit, indent=2, inf_nan_mode="null") + b"\n"


def _parquet(table: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    table.write_parquet(content)
    return content.getvalue()


def _csv(table: pl.DataFrame) -> bytes:
    """For a spreadsheet, so with plain clock times."""
    return inert(table).write_csv(datetime_format="%Y-%m-%d %H:%M:%S").encode()


_FILES: dict[str, Callable[[Findings], bytes]] = {
    "intervals.parquet": lambda findings: _parquet(findings.intervals),
    "extremes.parquet": lambda findings: _parquet(findings.extremes),
    "flags.csv": lambda findings: _csv(findings.flags),
    "incidents.csv": lambda findings: _csv(findings.incidents),
    "unusual_days.csv": lambda findings: _csv(findings.unusual_days),
    "plan.csv": lambda findings: _csv(findings.plan),
    "fit.json": fit_json,
    "audit.xlsx": render_workbook,
    REPORT: lambda findings: render_page(findings).encode(),
}


def check_folder(out: Path, inputs: Iterable[object] = ()) -> None:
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
    for path in (out / name for name in _FILES):
        if path.is_dir():
            raise InputError(f"{path} is a folder, where the audit writes a file. {remedy}")
        if os.path.realpath(path) in read:
            raise InputError(f"{path} is an input, and the audit would replace it. {remedy}")


def write_files(findings: Findings, out: Path) -> list[Path]:
    """All are written aside before any is moved into place, so a reader never meets half a file."""
    check_folder(out)
    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=out, prefix=".qed-") as aside:
        for name, render in _FILES.items():
            with Path(aside, name).open("wb") as file:
                file.write(render(findings))
                file.flush()
                os.fsync(file.fileno())
        return [Path(aside, name).replace(out / name) for name in _FILES]
