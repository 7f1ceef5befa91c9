"""A mapping does what it says, and the advice to write one can be followed."""

import re
import tomllib
from pathlib import Path

import pytest

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import mapping_for

CASES = Path(__file__).parents[2] / "cases"
EXPORTS = sorted(
    path
    for pattern in ("calls/*", "intervals/*", "connect/*.*", "asterisk/*.csv", "staffing/login*")
    for path in CASES.glob(pattern)
)
CALLS = """Start,Site,Wait,Talk,Hold,Result
2025-03-14 09:01:07,Leeds,5,100,30,OK
2025-03-14 09:02:07,Leeds,50,0,0,GONE
2025-03-14 09:03:07,York,5,300,30,OK
"""


@pytest.mark.parametrize(
    ("toml", "totals"),
    [
        ("", "3 offered, 2 answered, 1 abandoned; AHT 230 s"),
        ("[columns.calls]\nhold_s = false", "3 offered, 2 answered, 1 abandoned; AHT 200 s"),
        (
            '[columns.calls.outcome]\ntitle = "Result"\n'
            'values = { OK = "answered", gone = "diverted" }',
            "3 offered, 2 answered, 1 diverted; AHT 230 s",
        ),
        ('[rows.calls]\nkeep = { Site = ["york"] }', "1 offered, 1 answered; AHT 330 s"),
        ('[rows.calls]\nskip = { Site = "York" }', "2 offered, 1 answered, 1 abandoned; AHT 130 s"),
        ('[rows.calls]\nkeep = { Result = "OK" }', "2 offered, 2 answered; AHT 230 s"),
    ],
)
def test_a_mapping_drops_translates_and_filters(reader, toml, totals):
    assert reader.totals(CALLS, toml) == totals


def test_a_filter_can_go_by_a_column_that_is_read(reader):
    log = reader.log(CALLS.replace("Site", "Queue"), '[rows.calls]\nkeep = { Queue = "York" }')
    assert log.rows["queue"].to_list() == ["York"]


@pytest.mark.parametrize("path", EXPORTS, ids=lambda path: path.name)
def test_the_mapping_printed_for_a_readable_file_changes_nothing(reader, path):
    toml = "\n".join(mapping_for(path, Settings()))
    assert reader.said(path.read_bytes(), toml) == reader.said(path.read_bytes())


def test_the_mapping_shows_a_vendors_own_titles():
    lines = mapping_for(CASES / "intervals/avaya-dequeued.csv", Settings())
    assert '# talk_total_s = "ACDTIME"' in lines


def test_the_mapping_printed_on_a_refusal_needs_only_what_is_missing(reader):
    calls = CALLS.replace("Start", "Zork")
    with pytest.raises(InputError, match="arrived_at"):
        reader.log(calls)
    toml = "\n".join(mapping_for(reader.path, Settings()))
    toml = toml.replace('# arrived_at = ""', 'arrived_at = "Zork"')
    assert reader.totals(CALLS) == reader.totals(calls, toml)
    assert 'arrived_at = "Zork"' in mapping_for(reader.path, Settings(**tomllib.loads(toml)))


CALL = "Start,Wait,Talk,{}\n2025-03-14 09:01:07,5,100,{}\n2025-03-14 09:02:07,5,100,{}"
REPORT = "Start,Offered,Avg Talk,{}\n2025-03-14 09:00,10,100,{}\n2025-03-14 09:30,10,100,{}"
GENESYS = REPORT.replace("Start,Offered,Avg Talk", "Interval Start,Offer,Avg Handle").replace(
    ",100,", ",100000,"
)
CONNECT = REPORT.replace("Start,Offered,Avg Talk", "StartInterval,Contacts queued,Other")
IGNORED = [
    (CALL, "hold_s", "Hold by agent", 30, 30),
    (CALL, "direction", "Direction of leg", "in", "out"),
    (CALL, "agent", "Agent who spoke", "Ann", "Bo"),
    (CALL.replace("Talk", "Abandoned").replace("100", "N"), "handle_s", "Agent_Time", 90, 90),
    *(
        (report, *column)
        for report in (REPORT, GENESYS, CONNECT)
        for column in (
            ("direction", "Direction of traffic", "in", "out"),
            ("agents", "Staff on phones", 4, 5),
            ("service_level", "SLA achieved", "80%", "90%"),
        )
    ),
    (REPORT, "hold_s", "Customer hold", 30, 30),
    (CONNECT, "talk_s", "Customer talk", 30, 30),
    (REPORT, "wrap_s", "Wrap after hang-up", 30, 30),
]


@pytest.mark.parametrize(("form", "column", "title", "one", "two"), IGNORED)
def test_the_advice_on_an_ignored_column_works(reader, form, column, title, one, two):
    content = form.format(title, one, two)
    before = reader.log(content)
    advice = rf'Under (\S+) in qed.toml, write ({column} = "{title}"), or ({column} = false)'
    table, name, drop = re.search(advice, "\n".join(before.summary.warnings)).groups()
    named, dropped = (reader.log(content, f"{table}\n{line}") for line in (name, drop))
    assert named.titles[column] == title
    for after in (named, dropped):
        assert after.summary.format == before.summary.format
        assert not re.search(advice, "\n".join(after.summary.warnings))


def test_a_named_direction_in_codes_is_told_to_translate_them(reader):
    content = CALL.format("Way", 1, 2)
    said = reader.said(content, '[columns.calls]\ndirection = "Way"')
    assert "so every row counts. Translate it with values" in said
    toml = '[columns.calls]\ndirection = { title = "Way", values = { 1 = "in", 2 = "out" } }'
    assert reader.totals(content, toml) == "1 offered, 1 answered; AHT 100 s"


@pytest.mark.parametrize("title", ["Callback From Queue?", "Agent Speed to Answer"])
def test_no_advice_for_a_title_that_only_mentions_a_column(reader, title):
    assert "may matter" not in reader.said(CALL.format(title, "No", "No"))


def test_no_advice_for_a_column_that_the_layout_cannot_take(reader):
    log = (CASES / "calls/3cx-v20.csv").read_text().replace("Sentiment", "Agent mood")
    assert "may matter" not in reader.said(log)


def test_a_mapping_that_overrules_a_vendors_layout_says_so(reader):
    log = (CASES / "calls/3cx-v20.csv").read_text()
    said = reader.said(log, '[columns.calls]\nagent = "To"')
    assert "looks like 3CX call log, but is read as call records" in said
