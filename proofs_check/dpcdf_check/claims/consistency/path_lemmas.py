"""The two trellis recursions find a least-cost consistent vector, for every K, N and metric.

d(v, i) is the cost of the count v at entry i: any function at all. h is the vector that the
recursion returns, and g is any other consistent vector.
"""

from dpcdf.consistency import trellis
from dpcdf_check.claims.consistency.problem_lemmas import K, N, bounded_counts, feasible, g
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
    facts,
    implies,
    integers,
    term,
    total,
)

d, alpha, onward = Sequence("d"), Sequence("alpha"), Sequence("onward")
h, iota = Sequence("h", "Int"), Sequence("iota", "Int")


def cost(counts: Sequence, last: Term) -> Term:
    return total(lambda i: d(counts(i), i), last)


def weight(v: Term, i: Term) -> Term:
    """The weight of the edges that leave v in stage i. The root's weigh nothing."""
    return choose(i == 0, 0, d(v, i))


def edge(v: Term, u: Term, i: Term) -> Term:
    """An edge joins v in stage i to u in stage i + 1."""
    return between(v, u, N) & implies(i + 1 == K, u == N)


@Lemma
def paths_are_consistent(p: Proof) -> Theorem:
    """The labels along a path from the root are a consistent vector."""
    *_, path = p.given(K >= 1, g(0) == 0, every(0, K - 1, lambda i: edge(g(i), g(i + 1), i)))
    rising = p.for_each(1, K, lambda q, i: q.have(g(i - 1) <= g(i), path.at(i - 1)))
    return p.have(feasible(g, K), rising, path.at(K - 1))


@Lemma
def consistent_are_paths(p: Proof) -> Theorem:
    """A consistent vector labels a path from the root."""
    _, rules = p.given(K >= 1, feasible(g, K))
    bounds = p.use(bounded_counts)
    edges = every(0, K - 1, lambda i: edge(g(i), g(i + 1), i) & (g(i) >= 0))
    return p.have(edges, rules, bounds)


@Lemma
def paper_recursion(p: Proof) -> Theorem:
    """Following ι from the root gives a consistent vector that costs no more than any other."""

    def via(v: Term, u: Term, i: Term) -> Term:
        return term(trellis.path_cost(weight(v, i), alpha(u, i + 1)))

    def is_least(v: Term, i: Term) -> Term:
        return every(0, N, lambda u: implies(edge(v, u, i), alpha(v, i) <= via(v, u, i)))

    def is_attained(v: Term, i: Term) -> Term:
        return edge(v, iota(v, i), i) & (alpha(v, i) == via(v, iota(v, i), i))

    least, attained, follows, *_ = p.given(
        every(0, K - 1, lambda i: every(0, N, lambda v: is_least(v, i))),
        every(0, K - 1, lambda i: every(0, N, lambda v: is_attained(v, i))),
        every(0, K - 1, lambda i: h(i + 1) == iota(h(i), i)),
        (h(0) == 0) & (K >= 1) & (N >= 0),
        feasible(g, K),
        N=1,
    )

    def through(counts: Sequence, j: Term) -> Term:
        """The cost of the path that follows `counts` to stage j, and ι from there."""
        return cost(counts, j) - weight(counts(j), j) + alpha(counts(j), j)

    ours = p.induction(
        0,
        K,
        lambda j: between(0, h(j), N) & (through(h, j) == alpha(0, 0)),
        step=lambda _, j, __: [attained.at(j, h(j)), follows.at(j)],
        why="The path of ι costs α(root, 0)",
    )
    path = p.for_each(
        0,
        K - 1,
        lambda q, i: q.have(
            edge(h(i), h(i + 1), i), attained.at(i, h(i)), follows.at(i), ours.at(i)
        ),
    )
    valid = p.use(paths_are_consistent, path, g=h)
    rival = p.use(consistent_are_paths)
    theirs = p.induction(
        0,
        K,
        lambda j: through(g, j) >= alpha(0, 0),
        step=lambda _, j, __: [least.at(j, g(j), g(j + 1)), rival.at(j)],
        why="No path costs less",
    )
    best = p.have(cost(h, K) <= cost(g, K), ours.at(K), theirs.at(K), valid)
    return p.have(valid.formula & best.formula, valid, best)


@Lemma
def running_minimum(p: Proof) -> Theorem:
    """A minimum kept from N downwards is, at each v, the least value from v to N, and attained."""
    a, least, at = Sequence("a"), Sequence("least"), Sequence("at", "Int")
    v, u = integers("v u")

    def update(t: Term) -> Term:
        better = (t == N) | (a(t) <= least(t + 1))
        return (least(t) == choose(better, a(t), least(t + 1))) & (
            at(t) == choose(better, t, at(t + 1))
        )

    rule, _ = p.given(every(0, N, update), between(0, v, N), v=0)

    def settled(t: Term) -> Term:
        attained = between(t, at(t), N) & (least(t) == a(at(t)))
        return attained & implies(between(t, u, N), least(t) <= a(u))

    down = p.induction(
        0, N, lambda j: settled(N - j), rule.at(N), step=lambda _, j, __: [rule.at(N - (j + 1))]
    )
    return p.have(settled(v), down.at(N - v))


@Lemma
def linear_recursion(p: Proof) -> Theorem:
    """With running minima in place of edges, the path is still consistent and of least cost."""

    def via(v: Term, i: Term) -> Term:
        return term(trellis.path_cost(d(v, i), onward(v, i + 1)))

    def update(v: Term, i: Term) -> Term:
        better = (v == N) | (via(v, i) <= onward(v + 1, i))
        return (onward(v, i) == choose(better, via(v, i), onward(v + 1, i))) & (
            iota(v, i) == choose(better, v, iota(v + 1, i))
        )

    rule, follows, start, ends, _ = p.given(
        every(1, K - 1, lambda i: every(0, N, lambda v: update(v, i))),
        every(1, K - 1, lambda i: h(i) == iota(h(i - 1), i)),
        every(0, N, lambda v: onward(v, K) == 0),
        (h(0) == 0) & (h(K) == N) & (K >= 1) & (N >= 0),
        feasible(g, K),
        N=1,
    )

    def minimum(q: Proof, i: Term, v: Term, u: Term, *premises: Premise) -> Theorem:
        row = {"least": lambda t: onward(t, i), "at": lambda t: iota(t, i)}
        return q.use(running_minimum, rule.at(i), *premises, a=lambda t: via(t, i), v=v, u=u, **row)

    def through(counts: Sequence, j: Term) -> Term:
        return cost(counts, j) + onward(counts(j), j + 1)

    ours = p.induction(
        0,
        K - 1,
        lambda j: (
            between(0, h(j), N)
            & implies(j >= 1, h(j - 1) <= h(j))
            & (through(h, j) == onward(0, 1))
        ),
        step=lambda q, j, _: [minimum(q, j + 1, h(j), h(j)), follows.at(j + 1)],
        why="The returned path costs the least onward cost of the root",
    )
    bounds = p.use(bounded_counts)
    theirs = p.induction(
        0,
        K - 1,
        lambda j: through(g, j) >= onward(0, 1),
        step=lambda q, j, _: [minimum(q, j + 1, g(j), g(j + 1), bounds.at(j)), bounds.at(j + 1)],
        why="No path costs less",
    )
    rising = p.for_each(
        1, K, lambda q, i: q.have(h(i - 1) <= h(i), ours.at(i), ours.at(i - 1), ends)
    )
    free = p.have(
        cost(h, K - 1) <= cost(g, K - 1),
        *(ours.at(K - 1), start.at(h(K - 1))),
        *(theirs.at(K - 1), start.at(g(K - 1)), bounds.at(K - 1)),
    )
    best = p.have(cost(h, K) <= cost(g, K), free, *(facts.unfold(cost(x, K)) for x in (g, h)))
    return p.have(feasible(h, K) & best.formula, rising, best)


@Lemma
def trellis_size(p: Proof) -> Theorem:
    """For K ≥ 2 and N ≥ 1 the trellis has at most 3KN² edges, and at most 2KN vertices."""
    p.given(K >= 2, N >= 1)

    def leaving(label_plus_one: Term) -> Term:
        return N + 2 - label_plus_one

    stage = p.induction(0, N + 1, lambda j: 2 * total(leaving, j) == j * (2 * N + 3 - j))
    edges = (N + 1) + (K - 2) * total(leaving, N + 1) + (N + 1)
    counted = p.have(edges == trellis.edge_count(K, N), stage.at(N + 1))
    small = p.have(
        (trellis.edge_count(K, N) <= 3 * K * N**2) & (2 + (K - 1) * (N + 1) <= 2 * K * N)
    )
    return p.have(counted.formula & small.formula, counted, small)
