"""Pooling adjacent violators never leaves a block with a prefix whose mean is below its own.

There are n = K − 1 free entries, with running sums Y. After s poolings, entry i lies in the block
from lo(s, i) + 1 to hi(s, i).
"""

from functools import partial

from dpcdf.consistency import means
from dpcdf_check.claims.consistency.problem_lemmas import Row, n
from dpcdf_check.kernel import (
    Lemma,
    Premise,
    Proof,
    Sequence,
    Term,
    Theorem,
    between,
    choose,
    every,
    implies,
    integers,
    reals,
    term,
)

(S,) = integers("S")
Y = Sequence("Y")
lo, hi = Sequence("lo", "Int"), Sequence("hi", "Int")
a, b, c = Sequence("a", "Int"), Sequence("b", "Int"), Sequence("c", "Int")


def block(start: Term, stop: Term) -> tuple[Term, Term]:
    """The mass and size of the entries from `start` + 1 to `stop`."""
    return Y(stop) - Y(start), stop - start


def no_lower(prefix: tuple[Term, Term], whole: tuple[Term, Term]) -> Term:
    return prefix[0] * whole[1] >= whole[0] * prefix[1]


def balanced(low: Row, high: Row, i: Term) -> Term:
    return no_lower(block(low(i), i), block(low(i), high(i)))


def placed(low: Row, high: Row, i: Term) -> Term:
    """Entry i is inside its block, and entry i + 1 is in the same block or starts the next."""
    same = (low(i + 1) == low(i)) & (high(i + 1) == high(i))
    tiled = implies(i < n, same | ((high(i) == i) & (low(i + 1) == i)))
    return between(0, low(i), i - 1) & between(i, high(i), n) & tiled


def invariant(low: Row, high: Row) -> Term:
    return every(1, n, partial(placed, low, high)) & every(1, n, partial(balanced, low, high))


def pools(old: tuple[Row, Row], new: tuple[Row, Row], start: Term, cut: Term, stop: Term) -> Term:
    """The blocks either side of `cut` are violators, and become one."""

    def entry(i: Term) -> Term:
        low, high, inside = old[0](i), old[1](i), between(start + 1, i, stop)
        was = (low == choose(i <= cut, start, cut)) & (high == choose(i <= cut, cut, stop))
        now = (new[0](i) == choose(inside, start, low)) & (new[1](i) == choose(inside, stop, high))
        return implies(inside, was) & now

    violators = term(means.violation(*block(start, cut), *block(cut, stop))) > 0
    return between(0, start, cut - 1) & between(cut + 1, stop, n) & violators & every(1, n, entry)


def state(s: Term) -> tuple[Row, Row]:
    return partial(lo, s), partial(hi, s)


def run() -> list[Term]:
    """S poolings, from blocks of one entry each."""
    return [
        (n >= 1) & (S >= 0),
        every(1, n, lambda i: (lo(0, i) == i - 1) & (hi(0, i) == i)),
        every(1, S, lambda s: pools(state(s - 1), state(s), a(s), b(s), c(s))),
    ]


@Lemma
def pooled_prefixes(p: Proof) -> Theorem:
    """Pooling two violators keeps each prefix's mean at or above its block's."""
    mass, size, next_mass, next_size, head, count = reals(
        "mass size next_mass next_size head count"
    )
    left, right = (mass, size), (next_mass, next_size)
    p.given(size > 0, next_size > 0, means.violation(*left, *right) > 0, count >= 0)
    both = means.pooled(*left, *right)
    in_left = p.have(implies(no_lower((head, count), left), no_lower((head, count), both)))
    in_right = p.have(
        implies(
            no_lower((head, count), right) & (count <= next_size),
            no_lower((mass + head, size + count), both),
        )
    )
    return p.have(in_left.formula & in_right.formula, in_left, in_right)


@Lemma
def one_pooling(p: Proof) -> Theorem:
    """A pooling of violators keeps the invariant."""
    start, cut, stop = integers("start cut stop")
    old = Sequence("low", "Int"), Sequence("high", "Int")
    new = Sequence("new_low", "Int"), Sequence("new_high", "Int")
    places, prefixes, pooling = p.given(
        every(1, n, partial(placed, *old)),
        every(1, n, partial(balanced, *old)),
        pools(old, new, start, cut, stop),
    )
    shape = p.for_each(
        1, n, lambda q, i: q.have(placed(*new, i), places.at(i), places.at(i + 1), pooling)
    )
    left, right = block(start, cut), block(cut, stop)
    sides = dict(zip(("mass", "size", "next_mass", "next_size"), (*left, *right), strict=True))

    def entry(q: Proof, i: Term) -> Theorem:
        def pooled(first: Term, last: Term) -> Theorem:
            def argue(r: Proof) -> Theorem:
                ends = (old[0](i) == first) & (old[1](i) == last)
                was = r.have(ends, pooling)
                now = r.have((new[0](i) == start) & (new[1](i) == stop), pooling)
                head, count = block(first, i)
                before = r.have(no_lower((head, count), block(first, last)), was, prefixes.at(i))
                kept = r.use(pooled_prefixes, head=head, count=count, **sides)
                after = r.have(no_lower(block(start, i), block(start, stop)), before, kept)
                return r.have(balanced(*new, i), after, now)

            return q.suppose((first < i) & (i <= last), argue)

        def untouched(r: Proof) -> Theorem:
            same = r.have((new[0](i) == old[0](i)) & (new[1](i) == old[1](i)), pooling)
            return r.have(balanced(*new, i), same, prefixes.at(i))

        outside = q.suppose((i <= start) | (stop < i), untouched)
        return q.have(balanced(*new, i), pooled(start, cut), pooled(cut, stop), outside)

    return p.have(invariant(*new), shape, p.for_each(1, n, entry))


@Lemma
def every_pooling(p: Proof) -> Theorem:
    """The invariant holds after any number of poolings."""
    _, singles, steps = p.given(*run(), S=1)

    def pooling(q: Proof, s: Term, before: Theorem) -> list[Premise]:
        rows = zip(("low", "high", "new_low", "new_high"), (*state(s), *state(s + 1)), strict=True)
        cuts = {"start": a(s + 1), "cut": b(s + 1), "stop": c(s + 1)}
        q.have(between(1, s + 1, S))
        return [q.use(one_pooling, before, steps.at(s + 1), **dict(rows), **cuts)]

    first = p.have(invariant(*state(term(0))), singles)
    kept = p.induction(0, S, lambda s: invariant(*state(s)), first, step=pooling)
    p.have(between(0, S, S))
    return p.have(invariant(*state(S)), kept.at(S))
