import pytest

from tests.hunt.judging import TALLY


@pytest.fixture(autouse=True)
def faults_surface(monkeypatch):
    monkeypatch.setenv("LRVERIFY_TRACEBACK", "1")


def pytest_terminal_summary(terminalreporter):
    if TALLY["models"]:
        decided = TALLY["decided"] / TALLY["verdicts"]
        terminalreporter.write_line(f"hunt: {dict(TALLY)}; {decided:.1%} of the verdicts decided")
