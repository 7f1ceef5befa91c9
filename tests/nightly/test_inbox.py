import polars as pl
import pytest

from qedanalytics import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.nightly import inbox
from qedanalytics.store import Store
from tests.nightly.site import MON, TUE, WED, history, rows


def with_agents(agents):
    return rows(MON).with_columns(agents=agents)


def test_the_newest_file_wins_whatever_its_name_or_arrival(site):
    site.put("z.csv", with_agents(30))
    site.put("a.csv", with_agents(31))
    site.run(MON)
    assert set(site.table(MON)["agents"]) == {31}
    site.put("late.csv", with_agents(32), age=1000)
    site.run(MON)
    assert set(site.table(MON)["agents"]) == {31}
    site.put("z.csv", with_agents(30))
    assert not site.run(MON).notes


@pytest.mark.parametrize(
    "roster",
    [
        f"start,queue,agents\n{MON} 10:00,support,2\n{MON} 10:30,support,2\n",
        "agent,queue,start,end\n" + "".join(f"{a},support,{MON} 10:00,{MON} 11:00\n" for a in "ab"),
    ],
)
def test_a_roster_is_recognised(site, roster):
    site.put("mon.csv", rows(MON).drop("agents"))
    site.put("people.csv", roster)
    site.run(MON).check()
    assert site.table(MON).filter(pl.col("start").dt.hour() == 10)["agents"].to_list() == [2, 2]


def test_bad_files_stop_no_other_and_are_reported_each_night_but_alerted_once(site):
    site.put("bad.csv", "no,log\n1,2\n")
    site.put("odd.csv", f"start,queue,agents,rings\n{MON} 10:00,a,2,9\n{MON} 10:30,a,2,9\n")
    site.put("wed.csv.part", "start")
    site.put("week.csv", pl.concat([rows(MON), rows(TUE)]))
    before = {path: path.read_bytes() for path in site.inbox.iterdir()}
    for day in (MON, TUE):
        with pytest.raises(InputError, match=r"(?s)wed\.csv\.part.*bad\.csv.*odd\.csv"):
            site.run(day).check()
        assert site.json(day)["state"] == "complete"
    assert len(site.alerts) == 1
    assert before == {path: path.read_bytes() for path in site.inbox.iterdir()}


def test_a_growing_file_is_left_for_the_next_run(site, monkeypatch):
    (site.inbox / "mon.csv").write_text(rows(MON).head(25).write_csv())
    monkeypatch.setattr(inbox.time, "sleep", lambda _: site.put("mon.csv", rows(MON)))
    with pytest.raises(InputError, match="still being written"):
        site.run(MON).check()
    site.run(MON).check()


def test_a_days_folder_speaks_only_of_its_own_files(site):
    def spoilt(table):
        return table.write_csv() + "never,support,1" + "," * (table.width - 3) + "\n"

    site.put("history.csv", spoilt(history()))
    site.put("mon.csv", spoilt(rows(MON)))
    site.run(MON)
    for name in ("quarantine.csv", "report.html"):
        text = (site.out / str(MON) / name).read_text()
        assert "mon.csv" in text
        assert "history.csv" not in text


def stored_days(site):
    return set(
        Store(site.store).read("support", Settings(), first=MON).intervals["start"].dt.date()
    )


def test_a_replaced_file_loses_its_other_days_and_gives_back_what_it_replaced(site):
    site.put("mon.csv", with_agents(30))
    site.put("week.csv", pl.concat([with_agents(31.0), rows(TUE), rows(WED)]))
    site.run(MON)
    site.put("week.csv", rows(TUE))
    site.run(TUE)
    assert stored_days(site) == {MON, TUE}
    assert set(site.table(MON)["agents"]) == {30}


def test_one_name_for_each_nights_export_keeps_every_night(site):
    for day in (TUE, WED, MON):
        site.put("yesterday.csv", rows(day))
        site.run(day)
    assert stored_days(site) == {MON, TUE, WED}


def test_a_copy_of_a_replaced_file_keeps_its_rows(site):
    site.put("a.csv", rows(TUE))
    site.put("copy.csv", rows(TUE))
    site.run(TUE)
    site.put("a.csv", rows(MON))
    site.run(MON)
    assert stored_days(site) == {MON, TUE}
