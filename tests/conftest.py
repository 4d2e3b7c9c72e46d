import json
import signal
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from ceedbench.cli import main

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="Count a skipped test as failed.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--fail-on-skip"):
        report.outcome = "failed"
    return report


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs a command line in this process, and checks its exit status."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def run(line, *more, status=0):
        monkeypatch.setattr(sys, "argv", ["ceedbench", *line.split(), *map(str, more)])
        with pytest.raises(SystemExit) as ending:
            main()
        ended = Ended(ending.value.code or 0, *capsys.readouterr())
        assert ended.status == status, ended.err
        return ended

    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)
