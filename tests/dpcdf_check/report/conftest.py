import pytest

import made_up_claims
from dpcdf_check.cli import main


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """`dpcdf-check` on the made-up claims, in a scratch directory: its status, output and notes."""
    made_up_claims.install(monkeypatch)
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        return main(list(arguments)), *capsys.readouterr()

    return command


@pytest.fixture
def failing(run, monkeypatch):
    made_up_claims.install(monkeypatch, made_up_claims.SOUND + made_up_claims.FAILING)
