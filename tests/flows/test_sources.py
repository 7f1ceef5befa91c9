"""The nightly flow on a real database and a bucket, through an outage and a late row."""

import json
import subprocess

import polars as pl
import pytest

from qedanalytics.cli import main
from tests.flows import servers
from tests.flows.processes import QED, ask
from tests.nightly.site import DAY, MON, TUE, WED, Site, centre, webhook

pytestmark = pytest.mark.xdist_group("prefect")
CALLS = centre().calls.filter(DAY.is_between(pl.date(2025, 1, 20), WED))
LATE = CALLS.filter(DAY == MON)[[500, 900]]
QUERY = "SELECT * FROM calls WHERE arrived_at >= :start AND arrived_at < :end"


class Database:
    def __init__(self, server):
        self.server, self.env = server, {"CALLS_URL": server.url}
        self.source = f'url_env = "CALLS_URL"\nquery = "{QUERY}"'
        kinds = (
            f"{name} {'timestamp' if name.endswith('_at') else 'text'}" for name in CALLS.columns
        )
        with server.connect() as connection:
            connection.execute(f"CREATE TABLE calls ({', '.join(kinds)})")

    def add(self, calls):
        with (
            self.server.connect() as connection,
            connection.cursor().copy("COPY calls FROM STDIN") as copy,
        ):
            for row in calls.iter_rows():
                copy.write_row(row)


class Bucket:
    def __init__(self, server):
        self.server, self.env, self.files = server, server.env, 0
        self.source = f'location = "s3://logs-{server.port}/calls"'
        server.put("calls/2019/03/04/unreadable.csv", "too old to be fetched")

    def add(self, calls):
        for (day,), own in calls.group_by(pl.col("arrived_at").dt.date()):
            self.files += 1
            numbered = own.with_columns(call_id=pl.col("arrived_at").dt.epoch("us"))
            self.server.put(f"calls/{day:%Y/%m/%d}/part-{self.files}.csv", numbered.write_csv())


@pytest.fixture(params=["postgres", "s3"])
def source(request):
    kind, start = {"postgres": (Database, servers.postgres), "s3": (Bucket, servers.bucket)}[
        request.param
    ]
    with start() as server:
        yield kind(server)


def stored(folder):
    return pl.read_parquet(folder / "calls").select(pl.col("arrived_at").sort()).to_series()


def test_each_call_is_stored_once_through_an_outage_and_a_late_row(
    tmp_path, source, prefect_env, prefect_server, monkeypatch
):
    site, said = Site(tmp_path), []
    settings = f'model = "erlang-a"\nretry_delays_s = [0.1]\n[sources.phones]\n{source.source}\n'
    (tmp_path / "qed.toml").write_text(settings)

    def night(day):
        command = [*QED, "nightly", "--store", "store", "--out", "out", "--date", str(day)]
        env = prefect_env | source.env | {"QED_ALERT_URLS": url, "PREFECT_LOGGING_LEVEL": "INFO"}
        run = subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, check=False
        )
        said.append(run.stdout + run.stderr)
        return run.returncode

    with webhook() as (url, alerts):
        source.add(CALLS.filter(DAY <= MON).join(LATE, "arrived_at", "anti"))
        assert night(MON) == 0, said
        source.add(pl.concat([CALLS.filter(DAY > MON), LATE]))
        source.server.stop()
        assert night(TUE) == 1
        assert "Retry 1/1" in said[-1]
        assert "cannot be reached" in alerts[-1]["message"]
        assert site.json(TUE)["state"] == "missing"
        source.server.start()
        assert night(WED) == 0, said[-1]

    assert stored(site.store).equals(CALLS["arrived_at"].sort())
    for day in (MON, TUE, WED):
        assert site.json(day)["state"] == "complete"
        assert site.table(day)["offered"].sum() == CALLS.filter(day == DAY).height
    records = [ask(prefect_server, kind) for kind in ("flow_runs", "task_runs", "artifacts")]
    records += [ask(prefect_server, "logs", sort="TIMESTAMP_DESC"), alerts, said]
    files = (path for folder in (site.store, site.out) for path in folder.rglob("*"))
    written = [json.dumps(records).encode(), *(x.read_bytes() for x in files if x.is_file())]
    for secret in (servers.PASSWORD, servers.SECRET_KEY):
        assert not any(secret.encode() in each for each in written)

    monkeypatch.chdir(tmp_path)
    for name, value in source.env.items():
        monkeypatch.setenv(name, value)
    period = ["--from", str(TUE), "--to", str(WED)]
    assert main(["ingest", "source:phones", "--store", "store", *period]) == 0
    assert stored(site.store).equals(CALLS["arrived_at"].sort())
    assert main(["audit", "source:phones", "--out", "audit", "--model", "erlang-a", *period]) == 0
    audited = pl.read_parquet("audit/intervals.parquet")
    assert audited["offered"].sum() == CALLS.filter(DAY >= TUE).height
    assert audited["offered_usual"].count() > 0  # so the weeks before were fetched too
