from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from qedanalytics.report.text.wording import describe_incident

TEN = datetime(2025, 3, 4, 10)
INCIDENT = {
    "queue": "Billing",
    "start": TEN,
    "end": TEN.replace(hour=11),
    "hour": TEN,
    "significant": True,
    "measure": "max_queue",
    "flag": "high",
    "cause": "capacity",
    "observed": 41.0,
    "low": 3.0,
    "high": 19.0,
    "offered": 510,
    "offered_expected": 500.2,
    "aht_s": 290.0,
    "aht_expected_s": 280.0,
    "agents": 52.2,
    "explaining_agents": 38.0,
}
AMSTERDAM = datetime(2025, 3, 30, 1, tzinfo=ZoneInfo("Europe/Amsterdam"))


def test_a_whole_finding():
    assert describe_incident(INCIDENT) == (
        "Tue 4 Mar, 10:00-11:00, Billing: 41 callers were waiting at once; 3 to 19 is normal. "
        "Volume and AHT were ordinary. "
        "The queue behaved as if 38 of the 52 logged agents were working."
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"flag": "low", "observed": 1}, "at most 1 caller was waiting at once"),
        ({"flag": "low", "observed": 0}, "nobody had to wait; a longest queue of 3 to 19 is"),
        ({"measure": "max_idle"}, "41 agents were idle at once"),
        ({"measure": "max_idle", "flag": "low", "observed": 0}, "no agent was ever idle"),
        ({"measure": "max_wait_s", "observed": 312.4}, "was 5 min 12 s; 3 s to 19 s is normal"),
        ({"measure": "max_wait_s", "flag": "low", "observed": 2.6}, "was only 2.6 s"),
        ({"measure": "offered", "flag": "low", "observed": 2}, "only 2 calls came"),
        ({"measure": "offered", "flag": "low", "observed": 0}, "no calls came"),
        ({"cause": "volume", "offered": 750}, "750 calls came, against the usual 500."),
        ({"cause": "volume", "offered_expected": None}, "510 calls came."),
        ({"cause": "handle_time"}, "290 s on average, against the usual 280 s."),
        ({"cause": "handle_time", "aht_s": None}, "AHT explains it."),
        ({"offered": 700}, "Volume and AHT do not explain it."),
        ({"explaining_agents": 60}, "60 agents were working, with only 52 logged"),
        ({"explaining_agents": 0}, "nobody was working"),
        ({"significant": False}, "could be chance"),
        ({"end": TEN.replace(hour=13)}, "10:00-13:00, Billing: in the worst hour, from 10:00, 41"),
        ({"end": datetime(2025, 3, 5)}, "10:00-24:00"),
        ({"end": datetime(2025, 3, 5, 2)}, "10:00 to Wed 5 Mar, 02:00"),
        ({"start": AMSTERDAM, "end": AMSTERDAM.replace(hour=3)}, "01:00-03:00, Billing: 41"),
    ],
)
def test_each_measure_side_and_cause(change, words):
    assert words in describe_incident(INCIDENT | change)


def test_an_unexplained_flag_does_not_blame_the_staff():
    assert "agents" not in describe_incident(INCIDENT | {"cause": "unexplained"})
