"""The files of an audit."""

from collections.abc import Callable, Iterable
from pathlib import Path

from pydantic_core import to_json

from qedanalytics.audit import Findings
from qedanalytics.report._folder import as_csv, as_parquet, check_names, write_all
from qedanalytics.report._page import render_page
from qedanalytics.report._workbook import render_workbook

REPORT = "report.html"


def fit_json(findings: Findings) -> bytes:
    """Strict JSON has no infinity, so null stands for it."""
    return to_json(findings.fit, indent=2, inf_nan_mode="null") + b"\n"


_FILES: dict[str, Callable[[Findings], bytes]] = {
    "intervals.parquet": lambda findings: as_parquet(findings.intervals),
    "extremes.parquet": lambda findings: as_parquet(findings.extremes),
    "flags.csv": lambda findings: as_csv(findings.flags),
    "incidents.csv": lambda findings: as_csv(findings.incidents),
    "unusual_days.csv": lambda findings: as_csv(findings.unusual_days),
    "plan.csv": lambda findings: as_csv(findings.plan),
    "fit.json": fit_json,
    "audit.xlsx": render_workbook,
    REPORT: lambda findings: render_page(findings).encode(),
}


def check_folder(out: Path, inputs: Iterable[object] = ()) -> None:
    check_names(out, _FILES, inputs)


def write_files(findings: Findings, out: Path) -> list[Path]:
    return write_all(out, _FILES, findings)
