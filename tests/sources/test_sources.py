import sqlite3
import traceback
from contextlib import closing
from datetime import date

import polars as pl
import pytest

from qedanalytics import InputError, run_audit
from qedanalytics.cli import main
from qedanalytics.core.settings import load_settings
from qedanalytics.sources.location import within
from tests.flows.processes import free_port
from tests.nightly.site import MON, TUE, Site, history, rows

QUERY = "SELECT start, queue, offered FROM log WHERE start >= :start AND start < :end"
SECRET = "hunter2-of-the-database"


@pytest.fixture
def database(tmp_path, monkeypatch):
    monkeypatch.setenv("LOG_URL", f"sqlite:///{tmp_path / 'log.db'}")
    with closing(sqlite3.connect(tmp_path / "log.db", isolation_level=None)) as connection:
        connection.execute("CREATE TABLE log (start, queue, offered)")
        log = pl.concat([history().tail(7 * 48), rows(MON), rows(TUE)])
        values = log.select(pl.col("start").dt.strftime("%F %T.000000"), "queue", "offered").rows()
        connection.executemany("INSERT INTO log VALUES (?, ?, ?)", values)
        yield connection


def sources(query=QUERY, **more):
    return {"sources": {"db": {"url_env": "LOG_URL", "query": query, **more}}}


@pytest.mark.parametrize(
    "query",
    [
        QUERY,
        QUERY.replace("start >=", "unixepoch(start) >=")
        .replace("start <", "unixepoch(start) <")
        .replace(":start", ":start_epoch")
        .replace(":end", ":end_epoch"),
    ],
)
def test_a_query_gets_the_days_that_are_asked_for(database, query):
    result = run_audit("source:db", first=MON, last=MON, **sources(query))
    assert result.intervals["offered"].equals(rows(MON)["offered"])
    assert "sources" not in result.fit["settings"]


def test_a_corrected_row_replaces_its_old_self_until_its_day_has_settled(database, tmp_path):
    site = Site(tmp_path, **sources(late_days=2))
    site.run(MON)
    database.execute(
        "UPDATE log SET queue = 'sales' WHERE start > '2025-01-23' AND start < '2025-01-24'"
    )
    database.execute("UPDATE log SET offered = offered + 1 WHERE start LIKE '2025-01-27 10%'")
    assert site.run(TUE).days[MON].startswith("redone")
    assert site.table(MON)["offered"].sum() == rows(MON)["offered"].sum() + 2
    assert set(pl.read_parquet(site.store / "intervals")["queue"]) == {"support"}
    site.nights().backfill(date(2025, 1, 23), date(2025, 1, 23))
    stored = pl.read_parquet(site.store / "intervals").filter(
        date(2025, 1, 23) == pl.col("start").dt.date()
    )
    assert set(stored["queue"]) == {"sales"}


def test_a_query_changes_nothing(database):
    deleting = "DELETE FROM log WHERE start >= :start AND start < :end RETURNING *"
    run_audit("source:db", first=MON, last=MON, **sources(deleting))
    assert database.execute("SELECT count(*) FROM log").fetchone() == (9 * 48,)


def test_each_outage_is_alerted_once(database, tmp_path, monkeypatch):
    site, url = Site(tmp_path, **sources()), f"sqlite:///{tmp_path / 'log.db'}"
    keys = []
    for there in (False, False, True, False):
        monkeypatch.setenv("LOG_URL", url if there else f"sqlite:///{tmp_path / 'away' / 'log.db'}")
        keys.append([each.key for each in site.run(MON).problems if "source" in each.key])
    assert keys[0] == keys[1] != keys[3] != keys[2] == []


@pytest.mark.parametrize(
    ("url", "query", "error", "words"),
    [
        (None, QUERY.replace("log", "lag"), InputError, "query failed: no such table"),
        (None, "SELECT * FROM log", InputError, "by :start and :end"),
        ("", QUERY, InputError, "has no LOG_URL"),
        (SECRET, QUERY, InputError, "not a database's URL"),
        (f"postgresql://me:p@{SECRET}@127.0.0.1/db", QUERY, InputError, "%40"),
        (f"unheard://me:{SECRET}@127.0.0.1/db", QUERY, InputError, "no driver"),
        (f"postgres://me:{SECRET}@127.0.0.1:PORT/db", QUERY, ConnectionError, "cannot be reached"),
    ],
)
def test_a_fault_is_named_without_the_password(database, monkeypatch, url, query, error, words):
    if url is not None:
        monkeypatch.setenv("LOG_URL", url.replace("PORT", str(free_port())))
    with pytest.raises(error, match=words) as caught:
        run_audit("source:db", first=MON, last=MON, **sources(query))
    assert SECRET not in str(caught.value) + repr(caught.value.__cause__)


def test_a_secret_in_the_settings_or_in_an_address_is_refused_unshown(tmp_path, capsys):
    url = f"sftp://me:{SECRET}@127.0.0.1/logs"
    for line in (f'location = "{url}"', f'url_env = "{url}"\nquery = "{QUERY}"', f'url = "{url}"'):
        (tmp_path / "qed.toml").write_text(f"[sources.db]\n{line}\n")
        with pytest.raises(InputError) as caught:
            load_settings(tmp_path / "qed.toml")
        assert SECRET not in "".join(traceback.format_exception(caught.value))
    folders = ["--store", str(tmp_path / "store"), "--out", str(tmp_path / "out")]
    for command in (["audit", url], ["nightly", "--inbox", url]):
        assert main([*command, *folders]) == 2
        assert SECRET not in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("folder", "entered"),
    [
        *(
            (name, True)
            for name in (
                "/2025/03",
                "/2025/03/04/23",
                "/dt=2025-03-05",
                "/q/20250304",
                "/2019",
                "/sales",
                "/2001/15",
            )
        ),
        *(
            (name, False)
            for name in (
                "/2025/02",
                "/2025/03/06",
                "/a/20250303",
                "/year=2025/month=3/day=14",
                "/2024-12",
            )
        ),
    ],
)
def test_only_folders_that_are_dated_outside_the_period_are_passed_over(folder, entered):
    assert within(folder, (date(2025, 3, 4), date(2025, 3, 5))) == entered


def test_a_location_is_read_with_its_subfolders_and_each_file_is_fetched_once(tmp_path):
    for (day,), own in pl.concat([history().tail(7 * 48), rows(MON)]).group_by(
        pl.col("start").dt.date()
    ):
        (folder := tmp_path / "exports" / f"{day:%Y/%m/%d}").mkdir(parents=True)
        own.write_csv(folder / "log.csv")
        (folder / "_SUCCESS").write_text("done")
    address = (tmp_path / "exports").as_uri()
    for given in (address, f"{address}/**/*.csv"):
        assert run_audit(given).intervals.height == 8 * 48
    site = Site(tmp_path, sources={"exports": {"location": address}})
    assert len(site.run(MON).notes) >= 8
    assert (site.json(MON)["state"], site.run(MON).notes) == ("complete", [])
    with pytest.raises(InputError, match="nothing there"):
        run_audit(f"{address}/nothing")
