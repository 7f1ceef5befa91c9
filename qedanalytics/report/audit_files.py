"""The files of an audit."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from pydantic_core import to_json

from qedanalytics.audit import Findings
from qedanalytics.core.errors import InputError
from qedanalytics.core.files.csv_text import with_bom
from qedanalytics.core.files.output_folder import check_names, write_all
from qedanalytics.ingest import QUARANTINE, is_quarantine
from qedanalytics.report.excel.workbook import render_workbook
from qedanalytics.report.html.page import render_page
from qedanalytics.report.table_files import as_csv, as_parquet

REPORT = "report.html"


def fit_json(findings: Findings) -> bytes:
    """Return the content of `fit.json`.

    Strict JSON has no infinity, so null stands for it.
    """
    return to_json(findings.fit, indent=2, inf_nan_mode="null") + b"\n"


_FILES: dict[str, Callable[[Findings], bytes]] = {
    "intervals.parquet": lambda findings: as_parquet(findings.intervals),
    "extremes.parquet": lambda findings: as_parquet(findings.extremes),
    "hours.parquet": lambda findings: as_parquet(findings.hours),
    "members.parquet": lambda findings: as_parquet(findings.members),
    "flags.csv": lambda findings: as_csv(findings.flags),
    "incidents.csv": lambda findings: as_csv(findings.incidents),
    "unusual_days.csv": lambda findings: as_csv(findings.unusual_days),
    "plan.csv": lambda findings: as_csv(findings.plan),
    "fit.json": fit_json,
    "audit.xlsx": render_workbook,
    REPORT: lambda findings: render_page(findings).encode(),
}


def check_folder(out: Path, inputs: Iterable[object] = ()) -> None:
    """Raise InputError if `out` cannot take an audit's files, or one would replace an input."""
    check_names(out, _FILES, inputs)
    if is_quarantine(out / QUARANTINE):
        check_names(out, [QUARANTINE])


def write_files(findings: Findings, quarantine: bytes, out: Path) -> list[Path]:
    """Write an audit's tables and reports into `out`, and return their paths.

    An earlier run's list of rows set aside goes. Another's file of that name is left alone.
    """
    files = {name: partial(render, findings) for name, render in _FILES.items()}
    path = out / QUARANTINE
    if not quarantine:
        return write_all(out, {**files, QUARANTINE: None} if is_quarantine(path) else files)
    if os.path.lexists(path) and not is_quarantine(path):
        raise InputError(f"{path} would be replaced. Choose another output folder.")
    return write_all(out, {**files, QUARANTINE: partial(with_bom, quarantine)})
