"""The findings as Markdown.

CI compares this text with docs/findings.md, so it holds nothing that can vary between machines:
no version, no model that a solver chose, no simulated figure, and nothing that cvc5 said.
"""

import re

from dpcdf_check.ledger import Entry, Ledger
from dpcdf_check.report import templating, wording


def render(ledger: Ledger) -> str:
    environment = templating.environment()
    environment.filters |= {"text": _escaped, "counterexample": _counterexample}
    corrections = {entry.erratum.correction for entry in ledger.entries if entry.erratum}
    own = [e for e in ledger.entries if e.origin != "paper" and e.id not in corrections]
    return environment.get_template("findings.md").render(templating.context(ledger), own=own)


def _counterexample(entry: Entry) -> str:
    method = entry.refutation.method if entry.refutation else ""
    if method in ("z3", "simulation") or not entry.counterexample:
        finder = "a simulation" if method == "simulation" else "the solver"
        return f"found by {finder} on each run; `dpcdf-check explain {entry.id}` prints it"
    return _escaped(wording.values(entry.counterexample))


def _escaped(text: str) -> str:
    r"""Text that Markdown leaves as it is, in a paragraph or a table's cell.

    >>> print(_escaped("|x| < β* for n_i and Σ_i"))
    \|x\| < β\* for n_i and Σ_i
    """
    special = r"[\\`*|$~]|\](?=[(\[:])|<(?=[A-Za-z/!?])|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, r"\\\g<0>", " ".join(text.split()))
