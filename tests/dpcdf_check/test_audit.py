"""The whole audit, run once."""

import re
from pathlib import Path

import pytest

from dpcdf_check import ledger
from dpcdf_check.kernel import facts
from dpcdf_check.report import findings, text

pytestmark = pytest.mark.xdist_group("audit")
ROOT = Path(__file__).parents[2]

LABELLED = """
    thm:dp lem:ind lem:varhist lem:tau sec:tree/privacy thm:e2tree thm:e2treeopt1
    lem:e2treeoptapprox thm:e2treeopt2 lem:optbranch lem:honaker thm:intbranch lem:helperint
    thm:helperint1 cor:int1 cor:int2 lem:intnoncommon prop:hon sec:honaker/right-covering
""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def audit():
    selected = ledger.select(())
    return ledger.collect(selected, ledger.audit(selected))


def test_every_verdict_is_the_one_on_record(audit):
    assert [(failure.id, failure.reason) for failure in audit.failures] == []


@pytest.mark.parametrize("claim_id", LABELLED)
def test_each_result_or_its_correction_is_proved_for_all_parameters(audit, claim_id):
    entry = audit.by_id[claim_id]
    proved = audit.by_id[entry.erratum.correction] if entry.erratum else entry
    assert (entry.scope, proved.verdict, proved.scope) == ("all", "holds", "all")
    assert {"z3", "cvc5"} <= set(proved.evidence)


def test_every_entry_says_what_its_verdict_covers(audit):
    for entry in audit.entries:
        assert entry.statement, entry.id
        assert bool(entry.counterexample) == (entry.verdict == "refuted"), entry.id
        assert bool(entry.range) == (entry.scope == "bounded"), entry.id
        assert bool(entry.statistics) == (entry.scope == "statistical"), entry.id


def test_a_step_s_id_names_one_step(audit):
    texts = {step.id: step.smtlib for step in audit.solver_steps}
    steps = [step for entry in audit.entries for step in entry.steps if step.smtlib]
    assert [step.id for step in steps if step.smtlib != texts[step.id]] == []


def test_every_listed_fact_is_used(audit):
    assert {name for entry in audit.entries for name in entry.assumes} == set(facts.FACTS)


def test_the_findings_page_is_current(audit):
    page = (ROOT / "docs" / "findings.md").read_text(encoding="utf-8")
    assert page == findings.render(audit), "run `make findings`"


def test_the_readme_quotes_real_output(audit):
    printed = " ".join(" ".join(map(str, text.whole(audit))).split())
    (excerpt,) = re.findall(
        r"^```text\n(.*?)^```", (ROOT / "README.md").read_text("utf-8"), re.M | re.S
    )
    for passage in excerpt.split("...\n"):
        assert " ".join(passage.split()) in printed
