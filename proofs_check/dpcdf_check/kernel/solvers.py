"""Z3 and cvc5, run on SMT-LIB text. Anything but a clean `sat` or `unsat` is `unknown`.

The limits count a solver's own steps, so an answer does not depend on the machine's load.
"""

from collections import deque
from dataclasses import dataclass, field
from fractions import Fraction

import cvc5
import z3

# Z3's default strategy switches on elapsed time. These do not; each has a limit of its own.
_SIMPLIFY = ("simplify", "propagate-values", "solve-eqs")
Z3_ATTEMPTS = (
    ((*_SIMPLIFY, "qfnra-nlsat"), 100_000),
    ((*_SIMPLIFY, "smt"), 300_000),
    ((*_SIMPLIFY, "qfnra-nlsat"), 3_000_000),
)
CVC5_LIMIT = 30_000

# A last resort, for inner loops that do not count their steps. No recorded step comes near it.
_GIVE_UP_MILLISECONDS = 30_000

# Freeing a context late lets the allocator reuse its memory, which makes the next one far cheaper.
_RECENT: deque[z3.Context] = deque(maxlen=2)


@dataclass(frozen=True)
class Answer:
    status: str
    model: dict[str, Fraction] = field(default_factory=dict)
    """After `sat`, the symbols that have rational values."""


def ask_z3(text: str) -> Answer:
    attempts = Z3_ATTEMPTS
    if "QF_NIRA" in text:
        attempts = (attempts[1], attempts[0], *attempts[2:])
    for tactics, limit in attempts:
        # A new context each time: in a shared one, earlier queries change the search.
        context = z3.Context()
        _RECENT.append(context)
        solver = z3.Then(*tactics, ctx=context).solver()
        solver.set(rlimit=limit, timeout=_GIVE_UP_MILLISECONDS)
        try:
            solver.from_string(text)
            status = str(solver.check())
        except z3.Z3Exception:
            continue
        if status == "sat":
            return Answer(status, _rational_values(solver.model()))
        if status == "unsat":
            return Answer(status)
    return Answer("unknown")


def _rational_values(model: z3.ModelRef) -> dict[str, Fraction]:
    values = ((symbol.name(), model[symbol]) for symbol in model.decls() if not symbol.arity())
    return {
        name: Fraction(value.as_string())
        for name, value in values
        if z3.is_rational_value(value) or z3.is_int_value(value)
    }


def ask_cvc5(text: str) -> Answer:
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("rlimit-per", str(CVC5_LIMIT))
    solver.setOption("tlimit-per", str(_GIVE_UP_MILLISECONDS))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "step")
    output = ""
    try:
        while not (command := parser.nextCommand()).isNull():
            output += command.invoke(solver, parser.getSymbolManager())
    except RuntimeError:
        return Answer("unknown")
    return Answer(output.strip() if output.strip() in ("sat", "unsat") else "unknown")
