"""Proving an equation as a combination of known ones. A solver then meets only an identity."""

from dpcdf_check.kernel import Lemma, Proof, Term, Theorem, reals
from dpcdf_check.kernel.terms import Like

_MOST = 5

a, b = reals("a b")
_PARTS = [reals(f"times{i} x{i} y{i}") for i in range(1, _MOST + 1)]


@Lemma
def combination(p: Proof) -> Theorem:
    """a = b if a − b is a combination of differences that are all zero."""
    gap = a - b == sum(times * (x - y) for times, x, y in _PARTS)
    return p.have(a == b, *p.given(*(x == y for _, x, y in _PARTS), gap))


def combine(p: Proof, goal: Term, *parts: tuple[Like, Theorem]) -> Theorem:
    """Prove the equation `goal` as a sum of multiples of up to five proved equations."""
    bindings: dict[str, Like] = {"a": goal.args[0], "b": goal.args[1]}
    filled = [*parts, *[(0, parts[0][1])] * (_MOST - len(parts))]
    for names, (times, known) in zip(_PARTS, filled, strict=True):
        values = (times, *known.formula.args)
        bindings |= {name.label: value for name, value in zip(names, values, strict=True)}
    return p.use(combination, *(known for _, known in parts), **bindings)
