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
    "reason": "agents_missing",
    "observed": 41.0,
    "low": 3.0,
    "high": 19.0,
    "offered": 510,
    "offered_expected": 500.2,
    "aht_s": 290.0,
    "aht_expected_s": 280.0,
    "agents": 52.2,
    "working_agents": 38.0,
    "agents_expected": 52.2,
    "agents_without_calls": None,
    "calls_lost": 61,
    "calls_late": 240,
    "share_volume": 0.04,
    "share_aht": 0.1,
    "share_agents": 0.86,
}
AMSTERDAM = datetime(2025, 3, 30, 1, tzinfo=ZoneInfo("Europe/Amsterdam"))


def test_a_whole_finding():
    assert describe_incident(INCIDENT) == (
        "Tue 4 Mar, 10:00-11:00, Billing: 41 callers were waiting at once; 3 to 19 is normal. "
        "Fewer agents were taking calls than expected. "
        "Calls: 510 (usually 500); AHT: 290 s (usually 280 s); agents working: about 38 (usually "
        "52). Their shares of the service lost are 4%, 10% and 86%. "
        "61 more callers than usual hung up."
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
        ({"measure": "service_level", "flag": "low", "observed": 0.28}, "level was only 28%"),
        ({"measure": "working_agents", "high": float("inf")}, "3 or more is normal"),
        ({"reason": "surge", "offered": 750}, "a surge of calls. Calls: 750 (usually 500)"),
        ({"reason": "surge", "offered_expected": None}, "Calls: 510;"),
        ({"reason": "handle_time"}, "Calls were unusually long."),
        ({"reason": "redials", "repeat_calls": 90}, "90 calls came from callers trying again"),
        ({"reason": "skills", "member": "Claims"}, "Only Claims waited"),
        ({"agents_without_calls": 14}, "14 on the roster took no call"),
        ({"aht_s": None}, "(usually 500); agents working"),
        ({"working_agents": None}, "agents on duty: 52."),
        ({"significant": False}, "could be chance"),
        ({"end": TEN.replace(hour=13)}, "10:00-13:00, Billing: in the worst hour, from 10:00, 41"),
        ({"end": datetime(2025, 3, 5)}, "10:00-24:00"),
        ({"end": datetime(2025, 3, 5, 2)}, "10:00 to Wed 5 Mar, 02:00"),
        ({"start": AMSTERDAM, "end": AMSTERDAM.replace(hour=3)}, "01:00-03:00, Billing: 41"),
    ],
)
def test_each_measure_side_and_reason(change, words):
    assert words in describe_incident(INCIDENT | change)


def test_an_unexplained_flag_does_not_blame_the_staff():
    words = describe_incident(INCIDENT | {"reason": "unexplained"})
    assert "no clear cause" in words
    assert "Fewer agents" not in words
    assert "shares" not in words
