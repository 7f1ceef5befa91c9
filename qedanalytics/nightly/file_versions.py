"""Telling a corrected file from the next export that goes by the same name."""

from collections.abc import Sequence

import polars as pl

from qedanalytics.ingest import Log
from qedanalytics.nightly.ledger import Delivery
from qedanalytics.store import Store, StoredFile

# A correction of the time zone moves a file's first row by less.
_NEXT_DAY_US = 12 * 3_600_000_000


def replaced_version(
    store: Store, versions: Sequence[Delivery], logs: Sequence[Log]
) -> StoredFile | None:
    """The stored file that `logs` take the place of. `versions` are the earlier ones of its name.

    There is none where the name is used for one period after another, as `yesterday.csv` is.
    """
    latest = versions[-1]
    files = [f for f in store.files(latest.days[0], latest.days[-1]) if f.name == latest.name]
    if not files:
        return None
    old = files[-1]
    tables = [log.rows if log.events is None else log.events for log in logs]
    times = pl.concat(table.to_series(0).dt.epoch("us") for table in tables).to_numpy()
    again = ((old.first <= times) & (times <= old.last)).sum()
    moves_on = times.max() > old.last and (
        times.min() >= old.first + _NEXT_DAY_US or 2 * again < old.rows_kept
    )
    recurs = len(versions) > 1 and not again
    return None if moves_on or recurs else old
