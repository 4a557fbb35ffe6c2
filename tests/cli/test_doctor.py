from partid.support.r_session import Probe
from tests.cli.running import partid_command


def test_each_gap_comes_with_its_fix(monkeypatch):
    found = (Probe("R", "4.2.2", None), Probe("sampleSelection", None, "Install it."))
    monkeypatch.setattr("partid.support.r_session.probes", lambda: found)
    monkeypatch.setattr("partid.report.pdf.pdf_problem", lambda: "Install Pango.")
    result = partid_command("doctor")
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert result.exit_code == 0
    assert lines[2:5] == [
        "missing PDF libraries Install Pango.",
        "ok R 4.2.2",
        "missing sampleSelection Install it.",
    ]
