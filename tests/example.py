"""The example log in data/, which the tests of the command, the call and the flow share."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
LOG, PLANTED, CONFIG = (ROOT / "data" / n for n in ("intervals.csv", "planted.csv", "qed.toml"))
FILES = {
    "intervals.parquet",
    "extremes.parquet",
    "hours.parquet",
    "members.parquet",
    "flags.csv",
    "incidents.csv",
    "unusual_days.csv",
    "plan.csv",
    "fit.json",
    "audit.xlsx",
    "report.html",
}
