"""Adding logs to a store, all of them or none."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import exists
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import ONLY_QUEUE
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import IngestSummary, Source, expand
from qedanalytics.sources import Days, fetched
from qedanalytics.store.disk.manifest import Manifest, can_open, revise_quarantine
from qedanalytics.store.disk.migration import editing
from qedanalytics.store.disk.records import Ingested, StoredFile, days_of
from qedanalytics.store.disk.transaction import Change
from qedanalytics.store.write.incoming import Incoming, read_all
from qedanalytics.store.write.revision import Revision


def ingest(
    sources: Sequence[Source],
    store: Path,
    settings: Settings,
    *,
    staffing: Sequence[Source] = (),
    removing: StoredFile | None = None,
    period: Days = (None, None),
    progress: Progress = silent,
) -> IngestSummary:
    """Add the sources, in order, to the store, which is made if need be.

    They take the place of the file `removing`, and replace the rows that they repeat or re-export.
    If one is refused, with InputError, the store is untouched. Of a database or a bucket, only the
    `period` is fetched.
    """
    root = Path(store)
    if not sources and not staffing:
        raise InputError("There is nothing to ingest. Give at least one log.")
    zoned = settings.model_copy(update={"timezone": stored_zone(root, settings.timezone)})
    with (
        fetched(sources, zoned, period, progress) as files,
        fetched(staffing, zoned, period, progress) as rosters,
    ):
        staffing, ignored_rosters = expand(rosters)
        sources, ignored = expand(files, besides=staffing)
        given = [(source, False) for source in sources] + [(source, True) for source in staffing]
        zone, logs = read_all(given, zoned, progress)
    if ignored := ignored + ignored_rosters:
        others = ", ".join(ignored[:5]) + (" and more" if ignored[5:] else "")
        logs[0].log.summary.warnings.append(f"ignored beside it, as not log files: {others}.")
    with editing(root) as (manifest, change):
        if manifest.is_empty and not manifest.ingests:
            manifest.timezone = zone
        manifest.check_zone(root, zone)
        if zone != manifest.timezone:
            raise InputError(f"{root}: another ingest has just set its time zone. Run this again.")
        revise(manifest, change, settings, logs, removing, progress)
    return IngestSummary(tuple(each.log.summary for each in logs if each.record.summary))


def revise(
    manifest: Manifest,
    change: Change,
    settings: Settings,
    logs: Sequence[Incoming],
    removing: StoredFile | None,
    progress: Progress = silent,
) -> None:
    """Take one file out of the store and put logs in, with the manifest and the quarantine."""
    root, records = change.root, [each.record for each in logs]
    reached = [*records, *(removing.records if removing else ())]
    revision = Revision(root, manifest, *days_of(reached, manifest.timezone))
    gone = [old for old in revision.stored if removing and removing.holds(old)]
    if gone:
        revision.remove(gone)
    for log in logs:
        revision.add(log)
    revision.write(settings, change, progress)
    for log in logs:
        _warn(log, manifest)
    known = set(map(_identity, revision.stored))
    if gone or not change.is_empty or not known.issuperset(map(_identity, records)):
        # The records' order is that in which their rows were last put in force.
        moved = set(map(_identity, [*gone, *records]))
        manifest.edit(change, lambda old: None if _identity(old) in moved else old, revision.period)
        manifest.ingests += {_identity(record): record for record in records}.values()
        manifest.save(change)
    revise_quarantine(change, revision.stored, gone, [each.log.quarantine for each in logs])


def stored_zone(root: Path, zone: str | None) -> str | None:
    """Return the zone to read logs in, which is the store's if there is a store."""
    if not exists(root):
        return zone
    if not can_open(root):
        raise InputError(f"{root} is not a store, and not empty. Give --store a new folder.")
    if not any(root.iterdir()):
        return zone
    manifest = Manifest.read(root)
    manifest.check_zone(root, zone)
    return zone if manifest.is_empty else manifest.timezone


def _identity(record: Ingested) -> tuple[str, str, str]:
    return record.file, record.version, record.source


def _warn(incoming: Incoming, manifest: Manifest) -> None:
    warnings, queues = incoming.log.summary.warnings, incoming.record.queues
    if changed := sum(map(len, incoming.changed)):
        first, last = pl.concat(incoming.changed).sort().dt.strftime("%F %R").gather([0, -1])
        warnings.append(
            f"disagrees with earlier rows, and replaced {changed:,} of them, "
            f"from {first} to {last}."
        )
    if incoming.log.table == "calls" and changed > incoming.log.rows.height:
        warnings.append(
            "has fewer calls than it replaced. If it is no re-export, name its call_id or its "
            "queue under [columns.calls] in qed.toml, and give all the files again."
        )
    if incoming.log.table != "staffing":
        warnings += _lookalikes(queues, manifest.queues)
        return
    unused = sorted({*queues} - set(map(manifest.roster_of, manifest.queues)))
    if unused == [ONLY_QUEUE]:
        warnings.append(
            "names no queue, so it is only used if all queues are one pool. Give it a column "
            'queue, or name that column in qed.toml: [columns.staffing] queue = "Its title".'
        )
    elif unused:
        warnings.append(
            f"no log has the queue {' or '.join(unused[:5])}, so that staffing is not in use, "
            "unless it is a pool's. Give the roster a queue column with the log's names."
        )


def _lookalikes(queues: Sequence[str], stored: Sequence[str]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for queue in stored:
        spellings.setdefault("".join(queue.casefold().split()), []).append(f'"{queue}"')
    return [
        f"the queues {' and '.join(names)} differ only in "
        "case or spacing, and are kept apart. If they are one, translate the name with values "
        "under [columns] in qed.toml, and remove the other with qed store."
        for names in spellings.values()
        if names[1:] and any(f'"{queue}"' in names for queue in queues)
    ]
