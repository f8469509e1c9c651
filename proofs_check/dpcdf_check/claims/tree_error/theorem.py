"""Theorem IV.1, and each step of its proof."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod

from sympy import QQ
from sympy.polys.fields import field

from dpcdf import TreeMechanism, coverings, estimators, formulas, privacy, variance
from dpcdf.coverings import Node
from dpcdf.exact import Scalar
from dpcdf.tree import Tree
from dpcdf_check.claims import small_trees
from dpcdf_check.claims.instances import meets
from dpcdf_check.claims.small_trees import described, full_trees, tree_moments
from dpcdf_check.claims.tree_error import tree_error_lemmas as lemmas
from dpcdf_check.claims.trees import paths
from dpcdf_check.kernel import Case, Check, Erratum, claim, facts

_PROOF = "Proof of Theorem IV.1"
_STEP_BINS = 24


@cache
def _symbolic_budgets() -> list[Scalar]:
    return list(field(f"epsilon:{small_trees.MOST_BINS.bit_length()}", QQ)[1:])


def _on_symbols(mechanism: TreeMechanism) -> Case:
    moments, tree = tree_moments(mechanism, "covering"), mechanism.tree
    budgets = _symbolic_budgets()[: tree.height]
    symbolic = moments.squared_error([privacy.level_scale(budget) for budget in budgets])
    measured = moments.squared_error(mechanism.scales)
    formula = formulas.tree_error(tree.branching, mechanism.budgets)
    return Case(
        moments.unbiased
        and symbolic == formulas.tree_error(tree.branching, budgets)
        and measured == formula == mechanism.squared_error("covering"),
        **described(mechanism),
        error=measured,
        formula=formula,
    )


def _model(mechanism: TreeMechanism) -> Case:
    tree = mechanism.tree
    before = [0, *tree_moments(mechanism, "covering").variances(mechanism.scales)]
    holds = meets(
        lemmas.closed_form,
        h=tree.height,
        K=tree.bins,
        n=lambda i: tree.branching[i - 1],
        epsilon=lambda i: mechanism.budgets[i - 1],
        B=lambda i, node: before[(node - 1) * prod(tree.branching[i:])],
    )
    return Case(holds, **described(mechanism))


@claim(
    "thm:e2tree",
    "Theorem IV.1",
    latex=r"N^2 E_2 = 4K \sum_{i=1}^{h} \frac{n_i - 1}{\varepsilon_i^2}",
    about=[
        formulas.tree_error,
        TreeMechanism,
        estimators.left_covering_sums,
        variance.squared_error,
    ],
)
def tree_error(c: Check) -> None:
    """A tree of height h ≥ 1, with integer factors nᵢ ≥ 2 whose product is K and budgets εᵢ > 0,
    has N²·E₂ = 4K·Σ (nᵢ − 1)/εᵢ².
    """
    c.prove(
        lemmas.closed_form, paths.next_leaf, assuming=[facts.variance_of_sum, facts.laplace_law]
    )
    c.tie(
        "On symbolic counts, noise and budgets, the mechanism is unbiased and has this error, "
        f"for every tree with up to {small_trees.MOST_BINS} bins",
        map(_on_symbols, full_trees()),
        method="sympy",
    )
    c.tie(
        "Its variances meet the lemma's hypotheses, for every tree with up to 12 bins",
        map(_model, full_trees(12)),
    )


@claim(
    "thm:e2tree/positive-reals",
    "Theorem IV.1",
    about=[formulas.tree_error],
    erratum=Erratum(
        "typo",
        "thm:e2tree",
        "The theorem is stated for positive real factors, but only integers give a tree. With a "
        "factor below 1 the formula can be negative, as at n = (1/2, 4), ε = (1/4, 3/4). It is "
        "exact for integers; for other reals it only defines the relaxed objective.",
    ),
)
def positive_reals(c: Check) -> None:
    """For any positive real nᵢ whose product is K, and budgets εᵢ > 0, 4K·Σ (nᵢ − 1)/εᵢ² is an
    expected squared error, and so is not negative.
    """

    def cases() -> Iterator[Case]:
        for bins, parts, share in product(range(2, 5), range(1, 4), range(2, 6)):
            branching = [Fraction(1, parts), bins * parts]
            budgets = [Fraction(1, share), 1 - Fraction(1, share)]
            error = formulas.tree_error(branching, budgets)
            yield Case(error >= 0, K=bins, branching=branching, budgets=budgets, formula=error)

    c.search("two levels and K up to 4", cases())


@cache
def _coverings(tree: Tree) -> list[list[Node]]:
    """Each bin's covering by the paper's procedure, without the root, which has no noise."""
    found = (coverings.breadth_first_covering(tree, range(t + 1)) for t in range(tree.bins))
    return [[node for node in covering if node] for covering in found]


def _uses(tree: Tree) -> Counter[Node]:
    return Counter(node for covering in _coverings(tree) for node in covering)


@claim(
    "eq:error1",
    _PROOF,
    latex=r"N^2 E_2 = \sum_{v} \sum_{u \in \mathcal{C}(v)} \operatorname{Var}(Z_u)",
    about=[TreeMechanism, coverings.breadth_first_covering],
)
def sum_over_coverings(c: Check) -> None:
    """A cumulative count's error is the sum of the independent noise on its covering. So its
    variance is the sum of those nodes' variances, and N²·E₂ is that, summed over the bins.
    """

    def case(mechanism: TreeMechanism) -> Case:
        moments, spreads = tree_moments(mechanism, "covering"), mechanism.variances
        summed = [sum(spreads[len(u) - 1] for u in nodes) for nodes in _coverings(mechanism.tree)]
        measured = moments.variances(mechanism.scales)
        return Case(moments.unbiased and measured == summed, **described(mechanism))

    c.prove(lemmas.uncorrelated_sum, assuming=[facts.variance_of_sum, facts.laplace_law])
    c.tie(
        f"Each output's variance on symbolic noise, for every tree with up to {_STEP_BINS} bins",
        map(case, full_trees(_STEP_BINS)),
        method="sympy",
    )


@claim(
    "thm:e2tree/node-uses",
    _PROOF,
    latex=r"s_u = (n_i - j_i) \prod_{t > i} n_t",
    about=[formulas.node_uses, coverings.breadth_first_covering],
)
def node_uses(c: Check) -> None:
    """In a tree with no padding, let u be the j-th of n siblings, each with w bins. A covering
    holds u when its interval includes u and not u's parent. That is so for s_u = n·w − j·w =
    (n − j)·w of the K coverings.
    """

    def cases() -> Iterator[Case]:
        for tree in (mechanism.tree for mechanism in full_trees(_STEP_BINS)):
            uses = _uses(tree)
            for depth, level in enumerate(tree.levels, start=1):
                for node in product(*(range(1, n + 1) for n in tree.branching[:depth])):
                    formula = formulas.node_uses(level.branching, node[-1], level.width)
                    yield Case(uses[node] == formula, branching=tree.branching, node=node)

    c.prove(lemmas.uses_of_a_node)
    c.tie(f"Counted for every node of every tree with up to {_STEP_BINS} bins", cases())


@claim(
    "thm:e2tree/chain",
    _PROOF,
    latex=r"\sum_u s_u \operatorname{Var}(Z_u) = \sum_i \frac{8}{\varepsilon_i^2} "
    r"\prod_{t \ne i} n_t \sum_{j=1}^{n_i} (n_i - j) = 4K \sum_i \frac{n_i - 1}{\varepsilon_i^2}",
    about=[formulas.node_uses, formulas.level_error, privacy.level_scale],
)
def chain(c: Check) -> None:
    """The double sum over coverings is Σ s_u·Var(Z_u) over the nodes. With ∏nᵢ = K and εᵢ > 0,
    level i's part of it is (8/εᵢ²)·(K/nᵢ)·Σⱼ (nᵢ − j), which is 4K(nᵢ − 1)/εᵢ².
    """

    def cases() -> Iterator[Case]:
        for mechanism in full_trees(_STEP_BINS):
            branching, uses = mechanism.tree.branching, _uses(mechanism.tree)
            for i, spread in enumerate(mechanism.variances):
                part = spread * sum(count for node, count in uses.items() if len(node) == i + 1)
                formula = formulas.level_error(prod(branching), branching[i], mechanism.budgets[i])
                yield Case(part == formula, **described(mechanism), level=i + 1)

    c.prove(lemmas.count_by_node, lemmas.level_chain, assuming=[facts.laplace_law])
    c.tie(f"Summed for every level of every tree with up to {_STEP_BINS} bins", cases())
