"""The exported steps, decided again by solvers that the kernel does not drive."""

import json
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import cvc5
import pytest

from dpcdf_check.cli import main

Z3 = shutil.which("z3", path=sysconfig.get_path("scripts")) or shutil.which("z3")


def z3_says(text):
    if Z3 is None:
        pytest.skip("needs the z3 command")
    done = subprocess.run([Z3, "-in"], input=text, capture_output=True, encoding="utf-8")
    return (done.stdout + done.stderr).strip()


def cvc5_says(path):
    solver = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(path))
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, parser.getSymbolManager())
    return output.strip()


def contents(directory):
    return {path.name: path.read_bytes() for path in Path(directory).iterdir()}


def decided_again(directory):
    """Check every file against its status, and return the statuses that occur."""
    files = json.loads((directory / "manifest.json").read_text())["files"]
    assert sorted(files) == sorted(path.name for path in directory.glob("*.smt2"))
    for name, listed in files.items():
        text = (directory / name).read_text(encoding="utf-8")
        assert re.fullmatch(r"[a-z0-9][a-z0-9_.-]*", name)
        assert text.startswith(f"; Step {listed['step']} ")
        assert f"(set-info :status {listed['status']})" in text
        assert z3_says(text) == listed["status"], name
        if listed["answers"]["cvc5"] != "unknown":
            assert cvc5_says(directory / name) == listed["status"], name
    return {listed["status"] for listed in files.values()}


def test_both_solvers_decide_each_file_as_it_says(run):
    status, output, _ = run("paper", "--export", "out", "--json")
    assert (status, decided_again(Path("out"))) == (0, {"sat", "unsat"})
    assert len(contents("out")) - 1 == json.loads(output)["solver_steps"]["total"]


def test_without_its_last_assertion_a_file_is_satisfiable(run):
    run("paper", "--only", "thm:a", "--export", "out")
    texts = [path.read_text(encoding="utf-8") for path in Path("out").glob("*.smt2")]
    premises = [re.sub(r"\(set-info :status .*|.*\n(?=\(check-sat)", "", text) for text in texts]
    assert set(map(z3_says, premises)) == {"sat"}


def test_the_manifest_maps_claims_to_shared_files(run):
    run("paper", "--export", "out")
    claims = json.loads(Path("out/manifest.json").read_text())["claims"]
    assert set() < set(claims["thm:a"]["files"]) < set(claims["sec:b/Shared"]["files"])
    assert not set(claims["sec:b/shared"]["files"]) & set(claims["sec:b/Shared"]["files"])
    assert claims["sec:b/corrected"] == {"verdict": "holds", "files": [], "dependencies": ["thm:a"]}


def test_a_second_export_replaces_the_first_and_spares_other_files(run):
    assert run("paper", "--export", "out", "--html", "out/audit.html")[0] == 0
    page = contents("out")["audit.html"]
    for directory in ("out", "new"):
        assert run("paper", "--only", "sec:b/shared", "--export", directory)[0] == 0
    assert contents("out") == {**contents("new"), "audit.html": page}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("mine.smt2", "(check-sat)"),
        ("thm-a--typo.1.smt2", "; edited"),
        ("manifest.json", '{"name": "my web app"}'),
        ("manifest.json", "[1, 2"),
        ("manifest.json", '{"versions": ["dpcdf"], "files": [1]}'),
    ],
)
@pytest.mark.parametrize("after_an_export", [False, True])
def test_a_file_of_the_users_is_never_replaced(run, name, text, after_an_export):
    Path("out").mkdir()
    if after_an_export:
        run("paper", "--only", "thm:a", "--export", "out")
    Path("out", name).write_text(text)
    before = contents("out")
    status, _, notes = run("paper", "--export", "out")
    assert (status, notes.count("\n"), name in notes, contents("out")) == (2, 1, True, before)


def test_a_file_is_no_directory(run):
    Path("out").write_text("mine")
    status, _, notes = run("paper", "--export", "out")
    assert (status, "not a directory" in notes, Path("out").read_text()) == (2, True, "mine")


def test_real_proofs_are_decided_again(tmp_path):
    wanted = ["--only=lem:optbranch/slope", "--only=thm:intbranch/exchange"]
    assert main(["paper", *wanted, "--export", str(tmp_path)]) == 0
    assert "unsat" in decided_again(tmp_path)
