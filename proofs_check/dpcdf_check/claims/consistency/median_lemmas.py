"""The heap of weighted medians is optimal under ℓ₁.

Entry i is y(i) = floor(i) + part(i). The heap is modelled by tail(i, t), its weight at or above
the integer t after i entries: what those entries would save if their cap rose from t − 1 to t.
"""

from collections.abc import Callable
from functools import partial

from dpcdf.consistency import medians
from dpcdf_check.claims.consistency.problem_lemmas import N, g, n, ordered
from dpcdf_check.kernel import (
    Lemma,
    Premise,
    Proof,
    Sequence,
    Term,
    Theorem,
    absolute,
    between,
    choose,
    every,
    iff,
    implies,
    integers,
    reals,
    term,
    total,
)

Row = Callable[[Term], Term]


def next_tail(tail: Term, floor: Term, part: Term, t: Term) -> Term:
    """An entry's two weights go in, and one unit of weight leaves from the top."""
    below, above = medians.split_weight(part, 1)
    left = tail + choose(floor >= t, below, 0) + choose(floor + 1 >= t, above, 0) - 1
    return choose(left > 0, left, 0)


def takes_entry(before: Row, after: Row, floor: Term, part: Term, top: Term) -> Term:
    """The heap takes one entry, and `top` is then its highest integer with any weight."""

    def at(t: Term) -> Term:
        return (after(t) == next_tail(before(t), floor, part, t)) & iff(after(t) > 0, t <= top)

    return between(0, part, 1) & every(1, N, at)


@Lemma
def one_entry(p: Proof) -> Theorem:
    """Giving an entry the count v loses at least the change in savings; exactly, up to the top."""
    before, after = Sequence("before"), Sequence("after")
    floor, top, v = integers("floor top v")
    (part,) = reals("part")
    p.given(between(0, v, N), takes_entry(before, after, floor, part, top))

    def priced(t: Term) -> Term:
        extra = absolute(t - floor - part) - absolute(floor + part)
        saved = total(before, t) - total(after, t)
        return (extra >= saved) & implies((t <= top) | (t == 0), extra == saved)

    return p.have(priced(v), p.induction(0, N, priced).at(v))


@Lemma
def higher_cap(p: Proof) -> Theorem:
    """A higher cap never saves less, and above the top it saves no more."""
    tail = Sequence("tail")
    top, v, u = integers("top v u")
    p.given(
        between(0, v, u) & (u <= N),
        every(1, N, lambda t: (tail(t) >= 0) & iff(tail(t) > 0, t <= top)),
    )

    def saves(t: Term) -> Term:
        flat = implies(top <= v, total(tail, t) == total(tail, v))
        return (total(tail, t) >= total(tail, v)) & flat

    return p.have(saves(u), p.induction(v, N, saves).at(u))


@Lemma
def medians_are_optimal(p: Proof) -> Theorem:
    """Each prefix's median, capped by the next count and kept from 0 up, has the least ℓ₁ cost."""
    tail, part = Sequence("tail"), Sequence("part")
    floor, top, cap = (Sequence(name, "Int") for name in ("floor", "top", "cap"))

    def h(i: Term) -> Term:
        return choose(cap(i) > 0, cap(i), 0)

    def heap_step(i: Term) -> Term:
        return takes_entry(partial(tail, i - 1), partial(tail, i), floor(i), part(i), top(i))

    empty, heap, capping, ends, rival = p.given(
        every(1, N, lambda t: tail(0, t) == 0),
        every(1, n, heap_step),
        every(1, n, lambda i: cap(i) == choose(top(i) < cap(i + 1), top(i), cap(i + 1))),
        (cap(n + 1) == N) & (n >= 1) & (N >= 0),
        ordered(g),
    )
    down = p.induction(
        0, n, lambda j: cap(n + 1 - j) <= N, step=lambda _, j, __: [capping.at(n + 1 - (j + 1))]
    )
    caps = p.for_each(1, n + 1, lambda q, i: q.have(cap(i) <= N, down.at(n + 1 - i)))
    valid = p.have(ordered(h), caps, capping)

    def cost(counts: Row, last: Term) -> Term:
        return total(lambda i: absolute(counts(i) - floor(i) - part(i)), last)

    def saving(i: Term, limit: Term) -> Term:
        return total(partial(tail, i), limit)

    def least(i: Term, limit: Term) -> Term:
        """The least cost of i entries under a cap, as it turns out."""
        return total(lambda j: absolute(floor(j) + part(j)), i) - saving(i, limit)

    def onward(counts: Row, i: Term) -> Term:
        return choose(i == n, N, counts(i + 1))

    def grow(counts: Row, rules: Theorem, q: Proof, j: Term, _: Theorem) -> list[Premise]:
        i = j + 1
        v, u = counts(i), onward(counts, i)
        q.have(between(0, v, u) & (u <= N), rules)
        rows = {"before": partial(tail, j), "after": partial(tail, i)}
        entry = q.use(one_entry, heap.at(i), floor=floor(i), part=part(i), top=top(i), v=v, **rows)
        raised = q.use(higher_cap, heap.at(i), tail=partial(tail, i), top=top(i), v=v, u=u)
        return [entry, raised, capping.at(i), ends]

    nothing = p.induction(0, N, lambda t: total(partial(tail, 0), t) == 0, empty)
    ours = p.induction(
        0,
        n,
        lambda j: cost(h, j) == least(j, onward(h, j)),
        nothing.at(onward(h, term(0))),
        caps.at(1),
        step=partial(grow, h, valid),
        why="The returned counts cost just this",
    )
    theirs = p.induction(
        0,
        n,
        lambda j: cost(g, j) >= least(j, onward(g, j)),
        nothing.at(onward(g, term(0))),
        p.have(between(0, g(1), N), rival),
        step=partial(grow, g, rival),
        why="No counts cost less",
    )
    best = p.have(cost(h, n) <= cost(g, n), ours.at(n), theirs.at(n))
    return p.have(valid.formula & best.formula, valid, best)
