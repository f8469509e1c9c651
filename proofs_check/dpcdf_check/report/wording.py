"""The sentences that every form of the report shares, so that they cannot drift apart."""

from collections import Counter
from collections.abc import Mapping

from dpcdf_check.kernel.facts import FACTS
from dpcdf_check.kernel.steps import Step
from dpcdf_check.ledger import Entry, Ledger

PAPER = "arXiv 2409.18573"

IMPACTS = {
    "result": (
        "Results that need correcting",
        "A stated conclusion is false, or needs a further hypothesis.",
    ),
    "proof-gap": ("Gaps in proofs", "An argument fails, but its result stands."),
    "typo": ("Typos", "A slip whose intended reading is plain."),
}
SCOPES = {
    "all": "every parameter value, or a single fact decided exactly",
    "bounded": "a stated range only",
    "statistical": "a seeded simulation",
}
_METHODS = {
    "sympy": "SymPy",
    "exhaustive": "exact computation",
    "interval": "certified enclosure",
    "simulation": "simulation",
    "kernel": "rule of the kernel",
}


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "step"), counted(1200, "step")
    ('1 step', '1,200 steps')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def values(named: Mapping[str, str]) -> str:
    """
    >>> values({"n_1": "2", "first_leaf": "[0, 1/4)"})
    'n_1 = 2; first leaf = [0, 1/4)'
    """
    return "; ".join(f"{_spaced(name)} = {value}" for name, value in named.items())


def _spaced(name: str) -> str:
    has_subscript = len(name.rpartition("_")[2]) < 2 or len(name.partition("_")[0]) < 2
    return name if has_subscript else name.replace("_", " ")


def scope(entry: Entry) -> str:
    """How far the verdict reaches."""
    if entry.scope == "statistical":
        run = entry.statistics
        return (
            f"seed {run['seed']}, {counted(run['trials'], 'trial')}, "
            f"false-alarm rate at most {run['false_alarm_rate']:g}"
        )
    if entry.verdict == "refuted":
        return "one exact counterexample settles it"
    return (entry.range or "nothing was settled") if entry.scope == "bounded" else SCOPES["all"]


def assumptions(entry: Entry) -> dict[str, str]:
    return {name: FACTS[name].statement for name in entry.assumes}


def method(step: Step) -> str:
    """What decided a step."""
    if not step.answers:
        return _METHODS.get(step.method, step.method)
    if step.confirmed:
        return f"Z3 and cvc5: {step.answers['z3']}"
    return f"Z3: {step.answers['z3']}, cvc5: {step.answers.get('cvc5', 'not asked')}"


def fault(step: Step) -> str:
    """Which step went wrong, and why."""
    title = step.title or (step.goal.text if step.goal else "")
    if step.verdict == "refuted":
        where = f" at {values(step.counterexample)}" if step.counterexample else ""
        return f"Step {step.id} ({title}) is false{where}."
    return f"Step {step.id} ({title}) is undecided: {step.detail or 'that claim does not hold'}."


def tally(ledger: Ledger) -> list[str]:
    """The verdicts in a sentence for the paper's claims, and one for ours."""
    sentences = []
    for origin, whose in (("paper", "of the paper"), ("dpcdf", "of our own")):
        entries = [entry for entry in ledger.entries if entry.origin == origin]
        verdicts = Counter(entry.verdict for entry in entries)
        scopes = Counter(entry.scope for entry in entries if entry.verdict == "holds")
        reach = ", ".join(f"{scopes[key]} {key}" for key in SCOPES if scopes[key])
        parts = {
            "holds": f"{'holds' if verdicts['holds'] == 1 else 'hold'} (scope: {reach})",
            "refuted": "refuted as printed",
            "undecided": "undecided",
        }
        if entries:
            found = ", ".join(f"{verdicts[v]} {words}" for v, words in parts.items() if verdicts[v])
            sentences.append(f"{counted(len(entries), 'claim')} {whose}: {found}.")
    return sentences


def errata(ledger: Ledger) -> str:
    nouns = {"result": "result", "proof-gap": "proof gap", "typo": "typo"}
    found = [counted(len(group), nouns[impact]) for impact, group in ledger.findings.items()]
    return f"Wrong as printed: {', '.join(found)}." if found else "No erratum was confirmed."


def solvers(ledger: Ledger) -> str:
    steps = ledger.solver_steps
    both = sum(step.confirmed for step in steps)
    alone = sum(not step.confirmed and step.verdict != "undecided" for step in steps)
    rest = f", and Z3 alone decides {alone:,} (cvc5 gave no answer)" if alone else ""
    return f"{counted(len(steps), 'solver step')}: Z3 and cvc5 both confirm {both:,}{rest}."


def outcome(ledger: Ledger) -> str:
    if ledger.passed:
        return "This run passed: every verdict is as on record, and every correction holds."
    return f"This run FAILED, on {counted(len(ledger.failures), 'claim')}."
