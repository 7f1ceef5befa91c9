import html
import re
import signal

import httpx
import psutil
import pytest

from qedanalytics.cli import main
from tests.app.running import LOG, started

pytestmark = pytest.mark.xdist_group("app")

CALLS = b"Alku,Puhe,Tulos,caller\n" + b"".join(
    b"2025-03-03 09:%02d:07,%d,%s,0401234567\n"
    % (minute, 60 * (minute % 2), (b"EI", b"OK")[minute % 2])
    for minute in range(40)
)


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def shapes(app, draft):
    return re.findall(r'<section id="(\w+)" class="shape"', app.client.get(draft).text)


def test_it_listens_on_loopback_only(app):
    sockets = psutil.Process(app.process.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]


@pytest.mark.parametrize("path", ["/", "/app.js", "/calculator", "/drafts", "/runs/1/files/a"])
@pytest.mark.parametrize("method", ["GET", "POST", "PUT"])
def test_every_path_needs_the_token_the_host_and_the_origin(app, method, path):
    def status(url, **headers):
        return app.client.request(method, url, headers=headers).status_code

    assert status(app.url(path), origin=app.origin) != 403
    assert status(app.origin + path) == status(app.url(path) + "é") == 403
    assert status(app.url(path), host="elsewhere.example") == 403
    assert status(app.url(path), origin="http://127.0.0.1:1") == 403


@pytest.mark.parametrize("name", ["../../../escaped.csv", "C:\\escaped.csv", "s3://b/escaped*.csv"])
def test_a_name_is_shown_and_is_never_a_path(app, name):
    assert f"{name} Remove Read as intervals" in words(app.client.get(app.draft({name: LOG})))
    assert not list(app.folder.parent.rglob("*escaped*"))


@pytest.mark.parametrize(
    ("size", "why"),
    [(5 * 10**9, "holds over 4 GB"), (10, "did not arrive whole"), (10**6, "did not arrive whole")],
)
def test_an_upload_beyond_its_limit_or_cut_short_leaves_nothing(app, size, why):
    before, draft = app.uploads(), app.draft({})
    assert app.put(draft, "big.csv", LOG, size).status_code == 400
    assert re.search(f"big.csv: [a-z ]*{why}", words(app.client.get(draft)))
    assert app.uploads() == before


def test_values_are_translated(app):
    draft = app.draft({"calls.csv": CALLS})
    (shape,) = shapes(app, draft)
    columns = {"arrived_at": "Alku", "talk_s": "Puhe", "outcome": "Tulos"}
    form = {f"{shape}.calls.column.{ours}": f"title:{title}" for ours, title in columns.items()}
    form[f"{shape}.holds"] = "calls"
    asked = app.client.post(draft, data=form)
    assert '"EI" is not an outcome' in words(asked)
    names = re.findall(r'name="([^"]*\.means\.[^"]*)"', asked.text)
    form |= dict(zip(names, ["diverted", "answered"], strict=True))
    assert "Answered 20 Diverted 20" in words(app.client.post(draft, data=form))


@pytest.mark.parametrize(
    "choices",
    [
        [{"intervals.column.offered": "title:Eins"}, {"intervals.column.offered": "title:Zwei"}],
        [{"intervals.column.aht_s": "found:AHT", "intervals.unit.aht_s": "min"}, {}],
        [{}, {"filter": "AHT", "keep.AHT": "200"}],
    ],
    ids=["two titles", "a unit", "a filter"],
)
def test_a_choice_for_one_file_does_not_reach_another(app, choices):
    rows = b"\n2025-03-03 09:00,5,200,7\n2025-03-03 09:30,6,200,7\n"
    draft = app.draft(
        {f"{n}.csv": f"start,offered,AHT,{n}".encode() + rows for n in ("Eins", "Zwei")}
    )
    own = zip(shapes(app, draft), choices, strict=True)
    form = {f"{shape}.{name}": value for shape, fields in own for name, value in fields.items()}
    response = app.client.post(draft, data=form | {"do": "audit"})
    assert response.url == draft
    assert "would also change how another file" in words(response)


def test_the_centre_is_remembered_with_a_log_and_not_with_a_roster(app):
    log = b"start,offered,Muisti\n2025-03-03 09:00,5,1\n2025-03-03 09:30,6,1\n"
    roster = b"agent,start,end,Muisti\nAnna,2025-03-03 09:00,2025-03-03 17:00,1\n"
    app.client.post(app.draft({"log": log, "roster": roster}), data={"wage": "25", "year": "2025"})
    assert "filled in" not in words(app.client.get(app.draft({"roster": roster})))
    again = app.draft({"log": log})
    assert "filled in, including: Wage." in words(app.client.get(again))
    app.client.post(again, data={"do": "afresh"})
    assert "filled in" not in words(app.client.get(app.draft({"log": log})))


def test_a_roster_alone_is_not_audited(app):
    draft = app.draft({"roster.csv": b"agent,start,end\nAnna,2025-04-03 09:00,2025-04-03 17:00\n"})
    assert "no log of calls or intervals" in words(app.client.post(draft, data={"do": "audit"}))


def test_a_second_app_leaves_the_first_ones_files_alone(app, capsys):
    app.draft({"log.csv": LOG})
    before = app.uploads()
    assert main(["app", "--no-browser", "--folder", str(app.folder)]) == 2
    assert "already running" in capsys.readouterr().err
    assert app.uploads() == before


def test_runs_survive_a_restart_and_uploads_do_not(tmp_path):
    with_callers = b"start,offered,caller\n" + b"".join(
        b"2025-03-%02d %02d:00,50,0401234567\n" % (day, hour)
        for day in range(1, 15)
        for hour in range(9, 17)
    )
    with started(tmp_path) as first:
        draft = first.draft({"march.csv": with_callers})
        run = first.finished(first.client.post(draft, data={"do": "audit"})).url.path
        first.draft({"left.csv": with_callers})
        first.process.kill()
    assert first.uploads()

    with started(tmp_path) as app:
        assert not app.uploads()
        assert app.client.get(app.address.replace(app.token, first.token)).status_code == 403
        assert "Audit: march.csv 2025-03-01 to 2025-03-14" in words(app.client.get(app.address))
        failed = app.finished(app.client.post(app.url(f"{run}/plan"), data={"do": "plan"}))
        assert re.search('id="aht_s-error">Nothing gives the AHT', failed.text)
        assert app.client.get(app.url(f"{run}/files/run.json")).status_code == 404

        app.client.post(app.draft({"april.csv": with_callers}), data={"do": "audit"})
        workers = psutil.Process(app.process.pid).children()
        app.process.send_signal(signal.SIGHUP)
        assert app.process.wait() == 0
        assert not psutil.wait_procs(workers, timeout=30)[1]
        with pytest.raises(httpx.TransportError):
            app.client.get(app.address)
    kept = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert kept
    assert not any(b"0401234567" in path.read_bytes() for path in kept)
