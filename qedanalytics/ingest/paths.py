"""From the files, folders and patterns that a user names to the files to read."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import raise_if_away
from qedanalytics.ingest.base.quarantine import is_quarantine
from qedanalytics.ingest.containers.encoding import file_name
from qedanalytics.ingest.containers.open_source import Source

# Asterisk's queue_log has no suffix, and a number once it is rotated.
_LOG_SUFFIX = re.compile(r"(?i)(\.(csv|tsv|tab|txt|log|xls[xm]?|parquet|jsonl?|ndjson|gz|\d+))?")
_AUDIT_OUTPUT = re.compile(
    r"(intervals|extremes|hours|members)\.parquet|(flags|incidents|unusual_days|plan)\.csv|fit\.json"
    r"|audit\.xlsx|report\.html"
)


def expand(
    sources: Sequence[Source], besides: Sequence[Source] = ()
) -> tuple[list[Source], list[str]]:
    """Replace each folder and pattern among the sources by its logs, in order of name.

    The names of what else was there come second. Files in `besides` are not picked up a second
    time.
    """
    taken = {os.path.realpath(path) for path in besides if isinstance(path, str | os.PathLike)}
    expanded: list[Source] = []
    ignored: list[str] = []
    for source in sources:
        if not isinstance(source, str | os.PathLike) or (found := _matches(Path(source))) is None:
            expanded.append(source)
            continue
        found = [path for path in found if not (_is_litter(path) or str(path.resolve()) in taken)]
        logs = [path for path in found if path.is_file() and is_log_name(path.name)]
        if not logs:
            raise InputError(
                f"{source}: found no log there. Name a file, a folder of logs or a pattern such "
                "as exports/*.csv. A store is given with --store."
            )
        expanded += logs
        ignored += sorted(file_name(path) for path in set(found) - set(logs))
    return expanded, ignored


def is_log_name(name: str) -> bool:
    """Whether a file of this name may be a log."""
    return bool(_LOG_SUFFIX.fullmatch(Path(name).suffix))


def _matches(path: Path) -> list[Path] | None:
    """None for the name of one file, even if it has brackets."""
    is_pattern = bool(re.search(r"[*?[]", str(path)))
    if not is_pattern:
        raise_if_away(path)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return sorted(path.iterdir())
    if os.path.lexists(path) or not is_pattern:
        return None
    literal = next((folder for folder in path.parents if os.path.lexists(folder)), Path())
    names = glob.glob(str(path.relative_to(literal)), root_dir=literal, recursive=True)  # noqa: PTH207
    return sorted(literal / name for name in names if not (literal / name).is_dir())


def _is_litter(path: Path) -> bool:
    """Hidden files, Office's lock files, and whatever we wrote ourselves."""
    return (
        path.name.startswith((".", "~$"))
        or is_quarantine(path)
        or bool(_AUDIT_OUTPUT.fullmatch(path.name) and path.with_name("fit.json").exists())
        or any((folder / "store.json").exists() for folder in (path, *path.parents[:4]))
    )
