import tomllib

from qedanalytics import run_audit
from qedanalytics.cli import main

LOG = "Start;Offered;aht_s;Caller\n03/04/2025 09:00;5;180;555\n03/04/2025 09:15;7;190;555\n"


def inspected(tmp_path, capsys, content, *flags):
    (tmp_path / "log.csv").write_text(content)
    return main(["inspect", str(tmp_path / "log.csv"), *flags]), *capsys.readouterr()


def test_it_says_how_a_file_is_read_and_what_it_allows(tmp_path, capsys):
    status, out, _ = inspected(tmp_path, capsys, LOG, "--date-order", "day-first")
    assert status == 0
    for fact in (
        'column offered: "Offered"',
        'ignored columns: "Caller"',
        "from 2025-04-03 09:00",
        "interval: 15 minutes",
        "demand against its band: yes",
        "predicted service: no, needs agents",
    ):
        assert fact in out


def test_a_roster_is_known_as_one(tmp_path, capsys):
    roster = "agent,start,end\nAnna,2025-04-03 09:00,2025-04-03 17:00\n"
    assert "Give it with --staffing" in inspected(tmp_path, capsys, roster)[1]


def test_the_mapping_offered_on_failure_works_once_filled_in(tmp_path, capsys):
    log = "start,Zork\n2025-04-03 09:00,5\n2025-04-03 09:30,7\n"
    status, out, _ = inspected(tmp_path, capsys, log)
    assert status == 2
    assert tomllib.loads(out)["columns"]["intervals"] == {"start": "start"}
    config = tmp_path / "qed.toml"
    config.write_text(out.replace('# offered = ""', 'offered = "Zork"'))
    status, out, _ = inspected(tmp_path, capsys, log, "--config", str(config))
    assert status == 0
    assert 'column offered: "Zork"' in out


def test_an_audit_lists_the_rows_set_aside_beside_its_tables(tmp_path):
    rows = [f"2025-03-{day:02} {hour:02}:00,50" for day in range(1, 29) for hour in range(9, 17)]
    path, listed = tmp_path / "log.csv", tmp_path / "quarantine.csv"
    path.write_text("\n".join(["start,offered", *rows, "2025-03-29 09:00,-1\n"]))
    run_audit(tmp_path, out=tmp_path)
    assert listed.read_text().splitlines()[1].startswith("log.csv,226,offered,")
    path.write_text("\n".join(["start,offered", *rows]))
    run_audit(tmp_path, out=tmp_path)
    assert not listed.exists()
