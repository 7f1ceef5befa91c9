"""Who was on duty, from states, logins and shifts."""

import pytest

DAY = "2025-03-14"
STATES = [
    ("09:00:00", "Login", "00:00:00"),
    ("09:00:00", "Ready", "01:00:00"),
    ("10:00:00", "Not Ready", "00:30:00"),
    ("10:30:00", "Talking", "00:30:00"),
    ("11:00:00", "Logout", "00:00:00"),
]
AROUND_THE_BREAK = ["09:00-10:00", "10:30-11:00"]


@pytest.mark.parametrize(
    ("titles", "row"),
    [
        ("AGENT,DATE,TIME,STATE,AGENT STATE TIME", "Ann,{day},{0},{1},{2}"),
        ("Agent Name,State Transition Time,Agent State,Duration", "Ann,{day} {0},{1},{2}"),
        ("Agent,Timestamp,Event", "Ann,{day} {0},{1}"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_breaks_are_off_duty(reader, titles, row, order):
    log = "\n".join([titles, *(row.format(*state, day=DAY) for state in STATES[::order])])
    assert reader.on_duty(log) == AROUND_THE_BREAK
    assert "this is a roster" in reader.said(log)


def test_a_break_within_a_login(reader):
    log = f"Agent,State,Start,End\nAnn,Logged in,{DAY} 09:00,{DAY} 11:00\n"
    assert reader.on_duty(f"{log}Ann,Lunch,{DAY} 10:00,{DAY} 10:30") == AROUND_THE_BREAK


def test_a_login_time_may_be_a_length(reader):
    log = "AGENT,LOGIN TIMESTAMP,LOGOUT TIMESTAMP,LOGIN TIME\n"
    assert reader.on_duty(f"{log}Ann,{DAY} 09:00:00,{DAY} 12:00:00,03:00:00") == ["09:00-12:00"]


def test_breaks_in_columns_of_their_own_get_a_warning(reader):
    log = f"Agent,Shift Date,Shift Start Time,Shift End Time,Lunch\nAnn,{DAY},8:00 AM,4:30 PM,12:00"
    assert reader.on_duty(log) == ["08:00-16:30"]
    assert '"Lunch" went unread, so breaks count as on duty' in reader.said(log)


def test_states_under_an_unknown_title_are_named(reader):
    log = (
        "Agent,Start Time,End Time,Modus\n"
        "A,2025-03-17 09:00,2025-03-17 10:00,On Queue\n"
        "A,2025-03-17 10:00,2025-03-17 11:00,Offline\n"
    )
    assert 'write state = "Modus"' in reader.log(log, staffing=True).summary.warnings[0]
    assert reader.on_duty(log, '[columns.staffing]\nstate = "Modus"') == ["09:00-10:00"]
    assert reader.on_duty(log.replace("Modus", "Primary Status")) == ["09:00-10:00"]
