"""Addresses and named sources among a command's logs, as local files for as long as it runs."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from qedanalytics.core.errors import InputError
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.settings import Settings
from qedanalytics.core.source_settings import (
    BY_NAME,
    SourceSettings,
    check_location,
    is_location,
    is_remote,
)
from qedanalytics.ingest import Source
from qedanalytics.sources.database import fetch_rows
from qedanalytics.sources.location import fetch_files

Days = tuple[date | None, date | None]
# A folder or a row may be dated in another zone than the centre's, or by a call's end.
MARGIN = timedelta(days=1)


@contextmanager
def fetched(
    sources: Sequence[Source], settings: Settings, period: Days, progress: Progress = silent
) -> Iterator[list[Source]]:
    """Yield the sources with each remote one as its files, which are deleted afterwards.

    Without a first day, a query goes back `window_weeks`, and a location gives all that it has.
    """
    with ExitStack() as held:
        local: list[Source] = []
        for each in sources:
            if not (isinstance(each, str) and is_remote(each)):
                local.append(each)
                continue
            name, source = _named(each, settings)
            progress(f"Fetching {name}")
            folder = Path(held.enter_context(TemporaryDirectory(prefix="qed-")))
            local += _fetch(name, source, settings, period, folder)
        yield local


def _named(given: str, settings: Settings) -> tuple[str, SourceSettings]:
    if is_location(given):
        check_location(given)
        return given, SourceSettings(location=given)
    if (name := given.removeprefix(BY_NAME)) not in settings.sources:
        raise InputError(
            f'There is no source "{name}". Describe it under [sources.{name}] in qed.toml.'
        )
    return name, settings.sources[name]


def _fetch(
    name: str, source: SourceSettings, settings: Settings, period: Days, folder: Path
) -> list[Path]:
    first, last = period
    if source.location:
        span = (first - MARGIN if first else date.min, last + MARGIN if last else date.max)
        fetch_files(source.location, folder, span, {})
    else:
        last = last or date.today()
        first = first or last - timedelta(weeks=settings.window_weeks)
        fetch_rows(name, source, {folder / f"{name}.csv": (first, last)}, settings.timezone)
    if not (files := sorted(folder.iterdir(), key=lambda path: (path.stat().st_mtime, path))):
        days = f" from {first or 'its start'} to {last or 'its end'}" if first or last else ""
        raise InputError(
            f"{name} has no log{days}. Check it, and give the days with --from and --to."
        )
    return files
