import json
from dataclasses import dataclass

import pytest

from lrverify.cli.main import main


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)

    def refused(self, cause):
        assert (self.code, self.out) == (2, "")
        assert self.err.startswith("lrverify: error: ") and self.err.count("\n") == 1 and cause in self.err


@pytest.fixture
def lrverify(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        code = main(line.split())
        return Ran(code, *capsys.readouterr())

    return run
