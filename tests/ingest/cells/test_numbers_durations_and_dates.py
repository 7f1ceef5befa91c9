from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.columns import counts, durations, numbers, shares
from qedanalytics.ingest.cells.dates import days, days_from_parts
from qedanalytics.ingest.cells.timestamps import moments

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=12)
MINUTES = st.lists(
    st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)).map(
        lambda at: at.replace(second=0, microsecond=0, fold=0)
    ),
    min_size=1,
    max_size=20,
)


def rows_of(options=None, **columns):
    cells = {name: pl.Series(values) for name, values in columns.items()}
    lines = np.arange(len(next(iter(cells.values())))) + 2
    return Rows("log.csv", cells, {name: name for name in cells}, lines, Settings(**options or {}))


def times(rows, on=None):
    return moments(rows, "x", lambda _, twice: twice & False, on).to_list()


@pytest.mark.parametrize(
    "marks", [",.", ".,", " ,", "\xa0,", "\u202f,", "'.", "\u2019.", ("", ","), ("", ".")]
)
@seeded
@given(st.lists(st.integers(0, 10**10), min_size=1))
def test_numbers_survive_every_grouping(marks, hundredths):
    table = str.maketrans(dict(zip(",.", marks, strict=True)))
    written = [f"{each / 100:,.2f}".translate(table) for each in hundredths]
    assert numbers(rows_of(x=written), "x").to_list() == [each / 100 for each in hundredths]


@pytest.mark.parametrize("grouper", ",. '")
@seeded
@given(st.lists(st.integers(0, 10**8)))
def test_counts_survive_every_grouping(grouper, values):
    written = [f"{each:,}".replace(",", grouper) for each in [7, *values]]
    assert counts(rows_of(x=written), "x").to_list() == [7, *values]


def test_a_doubtful_number_is_settled_by_the_file_or_the_user():
    with pytest.raises(InputError, match=r'line 3, column "x": "1\.234".*decimal ='):
        numbers(rows_of(x=["7", "1.234"]), "x")
    assert numbers(rows_of({"decimal": ","}, x=["1.234"]), "x")[0] == 1234
    assert numbers(rows_of({"decimal": "."}, x=["1.234"]), "x")[0] == 1.234
    assert numbers(rows_of(x=["1.234"], y=["2,5"]), "x")[0] == 1234
    assert numbers(rows_of(x=["1,234"], y=["2,5"]), "x")[0] == 1.234
    assert numbers(rows_of(x=["1,234"], offered=["1.200"]), "x")[0] == 1.234
    assert numbers(rows_of(x=["1,23,456", "-", "N/A"]), "x").to_list() == [123456, None, None]


@pytest.mark.parametrize(
    "write",
    [
        str,
        lambda s: f"{s // 60 or ''}:{s % 60:02}",
        lambda s: str(timedelta(seconds=s)),
        lambda s: f"{s // 3600}h {s // 60 % 60}m {s % 60}s",
        lambda s: f"{s // 60} min {s % 60} sec",
        lambda s: f"{1000 * s} ms",
        lambda s: f"PT{s // 60}M{s % 60}S",
        lambda s: s / 86400,
        lambda s: f"{s / 86400:.12f}".replace(".", ","),
        lambda s: timedelta(seconds=s),
        lambda s: datetime(1899, 12, 31) + timedelta(seconds=s),
        lambda s: (datetime.min + timedelta(seconds=s)).time(),
    ],
)
@seeded
@given(st.lists(st.integers(0, 86399)))
def test_durations_survive_every_notation(write, seconds):
    seconds = [185, *seconds]
    assert durations(rows_of(x=[write(each) for each in seconds]), "x").to_list() == seconds


def test_the_unit_is_for_bare_numbers_only():
    assert durations(rows_of(x=["185000", "3:05"]), "x", 0.001).to_list() == [185, 185]


def test_waits_under_a_second_are_not_excel_times():
    assert durations(rows_of(x=["0.02", "0.5"]), "x").to_list() == [0.02, 0.5]


def test_shares():
    assert shares(rows_of(x=["85%", "0,5 %", "-"]), "x").to_list() == [0.85, 0.005, None]
    assert shares(rows_of(x=[85, 1]), "x").to_list() == [0.85, 0.01]
    assert shares(rows_of(x=[0.85, 1.0]), "x").to_list() == [0.85, 1]


@pytest.mark.parametrize(
    "write",
    [
        "%Y-%m-%dT%H:%M",
        "%Y/%m/%d %H:%M:%S",
        "%d/%m/%Y %H:%M",
        "%d.%m.%Y %H.%M",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%Y %H:%M",
        "%A, %B %d, %Y %I:%M:%S%p",
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%S",
        lambda at: int(at.replace(tzinfo=UTC).timestamp()),
        lambda at: str(int(at.replace(tzinfo=UTC).timestamp()) * 1000),
        lambda at: (at - datetime(1899, 12, 30)) / timedelta(1),
    ],
)
@seeded
@given(MINUTES)
def test_dates_survive_every_notation(write, values):
    values = [*values, datetime(2025, 3, 14)]
    written = [at.strftime(write) if isinstance(write, str) else write(at) for at in values]
    assert times(rows_of(x=written)) == values


@pytest.mark.parametrize(
    "write",
    [
        lambda at: at.time(),
        lambda at: 100 * at.hour + at.minute,
        lambda at: f"{at:%H%M}",
        lambda at: f"{at:%I:%M %p}",
        lambda at: (60 * at.hour + at.minute) / 1440,
        lambda at: datetime.combine(date(1899, 12, 31), at.time()),
        lambda at: f"{at:%H:%M}-{at + timedelta(minutes=30):%H:%M}",
        lambda at: f"{at:%I:%M} - {at + timedelta(minutes=30):%I:%M%p}",
    ],
)
@seeded
@given(MINUTES)
def test_a_date_and_a_clock_join(write, values):
    values = [*values, datetime(2025, 3, 14, 11, 30)]
    rows = rows_of(date=[f"{at:%d/%m/%Y}" for at in values], x=[write(at) for at in values])
    assert times(rows, days(rows, "date")) == values


@settings(seeded, max_examples=60)
@given(st.lists(st.text("0123456789-/.,: aemptz+%", max_size=20), min_size=1, max_size=5))
def test_any_text_is_read_or_counted(cells):
    for parse in (numbers, counts, durations, shares, days):
        rows = rows_of({"year": 2025, "date_order": "day-first", "decimal": ","}, x=cells)
        parse(rows, "x")
        assert rows.kept.sum() + rows.quarantine().height == len(cells)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (["3/14/25 12:00 AM", "3/14/25 12:00 PM"], [(2025, 3, 14), (2025, 3, 14, 12)]),
        (["25-03-14", "25-03-15", "25-03-16"], [(2025, 3, 14), (2025, 3, 15), (2025, 3, 16)]),
        (["14. März 2025 8:00", "1 juil. 99 8h30"], [(2025, 3, 14, 8), (1999, 7, 1, 8, 30)]),
        (["2025-03-14 08:00-08:30"], [(2025, 3, 14, 8)]),
    ],
)
def test_particular_dates(written, expected):
    rows = rows_of({"timezone": "UTC"}, x=written)
    assert times(rows) == [datetime(*parts, tzinfo=UTC) for parts in expected]


def test_the_order_of_day_and_month_comes_from_the_whole_file():
    assert times(rows_of(x=["12/03/2025"], y=["13/03/2025"])) == [datetime(2025, 3, 12)]
    for doubtful in (["12/03/2025"], ["13/03/2025", "03/14/2025"]):
        with pytest.raises(InputError, match="--date-order"):
            times(rows_of(x=doubtful))


@pytest.mark.parametrize("step", [1, -1])
def test_a_log_without_years_runs_over_new_year(step):
    expected = [datetime(2024, 12, 31, 9), datetime(2025, 1, 1, 9)][::step]
    for form in ("%d %b %H:%M", "%m/%d %H:%M"):
        written = [at.strftime(form) for at in expected]
        assert times(rows_of({"year": 2024}, x=written)) == expected
        with pytest.raises(InputError, match=r"has no year.*--year"):
            times(rows_of(x=written))
    rows = rows_of({"year": 2024}, m=["Dec", "1"][::step], d=[31, 1][::step], x=[time(9)] * 2)
    assert times(rows, days_from_parts(rows, "m", "d")) == expected


def test_a_second_queue_is_not_a_second_year():
    rows = rows_of({"year": 2024}, x=["1 Jan", "1 Jun", "1 Dec"] * 2, queue=list("aaabbb"))
    assert {at.year for at in times(rows)} == {2024}


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
def test_epoch_times_fill_a_day_when_the_clocks_change(day, hours):
    midnight = int(datetime.combine(day, time(), UTC).timestamp())
    rows = rows_of(
        {"timezone": "Europe/Amsterdam"}, x=range(midnight - 9000, midnight + 99000, 3600)
    )
    assert sum(at.date() == day for at in times(rows)) == hours
