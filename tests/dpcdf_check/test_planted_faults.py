"""The audit can fail: each fault, planted alone in a copy of the library, turns it red."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dpcdf

LISTS = sorted((Path(__file__).parents[1] / "support" / "faults").glob("*.py"))
FAULTS = [fault for path in LISTS for fault in runpy.run_path(str(path))["FAULTS"]]
COMMAND = "import sys; from dpcdf_check.cli import main; sys.exit(main())"


def audit_with(tmp_path, name, old, new, claim_id):
    library = shutil.copytree(Path(dpcdf.__file__).parent, tmp_path / "dpcdf")
    source = (library / name).read_text(encoding="utf-8")
    assert source.count(old) == 1
    (library / name).write_text(source.replace(old, new), encoding="utf-8")
    result = subprocess.run(
        [sys.executable, "-c", COMMAND, "paper", "--only", claim_id, "--json"],
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    return result.returncode, json.loads(result.stdout)["claims"]


@pytest.mark.parametrize(
    "fault", FAULTS, ids=[f"{name}-{claim_id}" for name, _, _, claim_id in FAULTS]
)
def test_a_planted_fault_turns_the_audit_red(fault, tmp_path):
    status, claims = audit_with(tmp_path, *fault)
    assert status == 1
    assert any(claim["verdict"] != claim["recorded"] for claim in claims)


def test_a_harmless_edit_leaves_it_green(tmp_path):
    edit = "height**2 * (branching - 1)", "(branching - 1) * height * height"
    status, claims = audit_with(tmp_path, "formulas.py", *edit, "lem:helperint")
    assert (status, claims[0]["verdict"]) == (0, "holds")
