"""`paper` and `explain`, in a terminal and as JSON."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import made_up_claims
from dpcdf_check import ledger
from dpcdf_check.kernel import facts, solvers

CONTRACT = (
    "id source statement origin verdict scope evidence assumes counterexample correction impact"
)


def claims_of(output):
    return {entry["id"]: entry for entry in json.loads(output)["claims"]}


def flowing(output):
    return " ".join(output.split())


def test_json_has_the_contract_keys_and_the_computed_values(run):
    status, output, _ = run("paper", "--json")
    whole, found = json.loads(output), claims_of(output)
    assert (status, whole["format"], whole["passed"], whole["complete"]) == (0, 1, True, True)
    assert list(found) == [claim.id for claim in made_up_claims.SOUND]
    assert all(entry.keys() >= set(CONTRACT.split()) for entry in found.values())
    assert found["thm:a"]["evidence"] == ["z3", "cvc5"]
    assert [found["thm:a"][key] for key in ("counterexample", "correction", "impact")] == [None] * 3
    refuted = [
        found["thm:ab"][key] for key in ("verdict", "counterexample", "correction", "impact")
    ]
    assert refuted == ["refuted", {"K": "3"}, "sec:b/corrected", "result"]
    assert 0 <= Fraction(found["thm:a/typo"]["counterexample"]["x"]) <= 1
    corrected = found["sec:b/corrected"]
    assert (corrected["scope"], corrected["range"]) == ("bounded", "K up to 8")
    assert corrected["assumes"] == ["finite-sums", "induction", "variance-of-sum"]
    mean = [found["sec:b/mean"][key] for key in ("scope", "seed", "trials", "false_alarm_rate")]
    assert mean == ["statistical", 7, 2000, 1e-6]
    assert whole["cannot_check"][0]["reason"] == "It is about history."
    assert whole["facts"]["induction"] == facts.induction.statement
    assert whole["versions"].keys() >= {"python", "dpcdf", "z3", "cvc5", "sympy"}


def test_a_shared_lemma_counts_once(run):
    output = run("paper", "--json")[1]
    each = [entry["solver_steps"]["total"] for entry in claims_of(output).values()]
    shared = claims_of(output)["thm:a"]["solver_steps"]["total"]
    assert json.loads(output)["solver_steps"]["total"] == sum(each) - shared > 0


def test_steps_that_cvc5_leaves_open_are_named_and_pass(run, monkeypatch):
    monkeypatch.setattr(solvers, "ask_cvc5", lambda _: solvers.Answer("unknown"))
    status, output, _ = run("paper", "--only", "sec:b/shared", "--json")
    names = ["sec:b/shared.1", "sec:b/shared.2"]
    assert json.loads(output)["solver_steps"] == {"total": 2, "confirmed": 0, "unconfirmed": names}
    assert (status, claims_of(output)["sec:b/shared"]["evidence"]) == (0, ["z3"])
    assert "confirm 0, and Z3 alone decides 2" in flowing(run("paper", "--only", "sec:b/shared")[1])


def test_solvers_that_disagree_fail_the_audit(run, monkeypatch):
    monkeypatch.setattr(solvers, "ask_cvc5", lambda _: solvers.Answer("sat"))
    status, output, _ = run("paper", "--only", "sec:b/shared")
    assert status == 1
    assert "Step sec:b/shared.1 (One square) is undecided: Z3 and cvc5 disagree" in flowing(output)


@pytest.mark.parametrize(
    ("wanted", "listed"),
    [
        (["thm:a"], ["thm:a", "thm:a/typo"]),
        (["thm:a/typo"], ["thm:a/typo", "thm:a"]),
        (["thm:ab"], ["thm:ab", "sec:b/corrected", "thm:a"]),
        (["sec:b/mean", "thm:a", "sec:b/mean"], ["sec:b/mean", "thm:a", "thm:a/typo"]),
        (["sec:b"], ["sec:b/corrected", "sec:b/mean", "sec:b/Shared", "sec:b/shared", "thm:a"]),
    ],
)
def test_only_gives_the_claim_then_its_parts_corrections_and_dependencies(run, wanted, listed):
    status, output, _ = run("paper", "--json", *(f"--only={key}" for key in wanted))
    assert (status, list(claims_of(output))) == (0, listed)
    assert not json.loads(output)["complete"]


def test_the_terminal_has_a_line_a_claim_then_findings_by_impact(run):
    status, output, notes = run("paper")
    rows = [line.split()[:3] for line in output.splitlines()[3:10]]
    assert [row[2] for row in rows] == [claim.id for claim in made_up_claims.SOUND]
    assert rows[2:4] == [["refuted", "all", "thm:ab"], ["holds", "bounded", "sec:b/corrected"]]
    assert output.index("It fails at K = 3.") < output.index("A sign is lost.")
    assert "6 claims of the paper: 4 hold (scope: 3 all, 1 statistical), 2 refuted" in output
    assert max(map(len, output.splitlines())) <= 80
    assert (status, "\x1b" in output + notes) == (0, False)
    assert "Checking claims 7/7" in notes


@pytest.mark.usefixtures("failing")
@pytest.mark.parametrize(
    ("claim", "why"),
    [
        ("bad:false", "Step bad:false.1 (Parity) is false at number = 2."),
        ("bad:true", "The verdict is 'holds', but 'refuted' is on record."),
        ("bad:gap", "too_strong.1 (Squares are positive) is undecided: it does not follow"),
        ("bad:crash", "ZeroDivisionError"),
        ("bad:correction", "Its correction, thm:ab, is refuted."),
        ("bad:missing", "Its correction, nowhere, is not a claim of the ledger."),
    ],
)
def test_each_kind_of_failure_gives_status_1_and_its_cause(run, claim, why):
    for command in (("paper", "--only", claim), ("explain", claim)):
        status, output, _ = run(*command)
        assert (status, why in flowing(output)) == (1, True)
        status, output, _ = run(*command, "--json")
        assert (status, [item["id"] for item in json.loads(output)["failures"]]) == (1, [claim])


@pytest.mark.usefixtures("failing")
def test_an_unproved_lemma_offers_no_counterexample(run):
    entry = json.loads(run("explain", "bad:gap", "--json")[1])
    assert (entry["verdict"], entry["counterexample"]) == ("undecided", None)


def test_explain_shows_the_assumptions_the_lemma_and_its_steps(run):
    status, output, _ = run("explain", "thm:a")
    assert (status, max(map(len, output.splitlines())) <= 80) == (0, True)
    for words in (
        "For h ≥ 0, a sum of h ones is h.",
        facts.variance_of_sum.statement,
        "if h ≥ 0 and for i in 1..h: f[i] = 1 then Σ(i=1..h) f[i] = h",
        "Induction: step [holds; Z3 and cvc5: unsat]",
        "dpcdf.formulas.tree_error",
    ):
        assert words in flowing(output)
    entry = json.loads(run("explain", "thm:a", "--json")[1])
    assert entry.keys() >= {"format", *CONTRACT.split()}
    assert [step["id"] for step in entry["steps"]] == entry["lemmas"][0]["steps"]
    assert entry["steps"][0]["answers"] == {"z3": "unsat", "cvc5": "unsat"}


def test_explain_shows_an_erratum_with_its_correction(run):
    status, output, _ = run("explain", "thm:ab")
    assert (status, "counterexample K = 3" in flowing(output)) == (0, True)
    assert "sec:b/corrected (holds): K² ≥ K" in flowing(output)
    assert "depends on thm:a" in flowing(run("explain", "sec:b/corrected")[1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["explain", "thm:aa"], "did you mean"),
        (["explain", "sec:b"], "such as sec:b/corrected"),
        (["explain", "thm:a/novelty"], "cannot be checked. It is about history."),
        (["paper", "--only", ""], "no claim"),
        (["paper", "--only", "nothing", "--html", "a.html", "--export", "out"], "no claim"),
        (["paper", "--html", "absent/a.html", "--export", "out"], "cannot write"),
        (["paper", "--html", "a.html", "--markdown", "."], "not a regular file"),
        (["paper", "--html", "a", "--markdown", "./a"], "another output"),
        (["paper", "--html", "a", "--export", "a"], "another output"),
        (["paper", "--html", "a/manifest.json", "--export", "a"], "another output"),
        (["paper", "--export", "absent/out"], "cannot export"),
    ],
)
def test_bad_input_is_refused_before_the_run_and_leaves_nothing(run, arguments, cause):
    status, output, notes = run(*arguments)
    assert (status, output, notes.count("\n"), cause in notes) == (2, "", 1, True)
    assert not list(Path().iterdir())


def test_an_interrupted_run_leaves_earlier_files_as_they_were(run, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt
        yield

    monkeypatch.setattr(ledger, "audit", interrupted)
    Path("a.html").write_text("earlier")
    assert run("paper", "--html", "a.html", "--markdown", "a.md", "--export", "out")[0] == 130
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"a.html": "earlier"}
