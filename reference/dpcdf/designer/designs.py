"""`design`: the tree and budgets with the least error that can be proved or found."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from dpcdf import privacy
from dpcdf.bins import MAX_BINS
from dpcdf.designer import budgets, cube_roots, search, shortest_path
from dpcdf.estimators import check_estimator
from dpcdf.exact import Number, whole
from dpcdf.exceptions import InputError
from dpcdf.tree import Tree


@dataclass(frozen=True)
class Design:
    """A tree and its budgets, from the top level down, with their exact squared error.

    `proven_optimal` says that no tree allowed by the options does better, with any real budgets
    that they allow, than this one does with its best. Those are cube roots, which `budgets`
    rounds. `lower_bound` is then an error that no allowed tree and budgets go below, and
    `squared_error` exceeds it by at most one part in a million. Otherwise it is None.
    """

    bins: int
    epsilon: Fraction
    estimator: str
    branching: tuple[int, ...]
    budgets: tuple[Fraction, ...]
    squared_error: Fraction
    proven_optimal: bool
    lower_bound: Fraction | None


def design(
    bins: Number,
    epsilon: Number = 1,
    *,
    estimator: str = "least-squares",
    equal_budgets: bool = False,
    padding: bool = True,
) -> Design:
    """Choose a tree for `bins` bins, and rational budgets that sum to exactly `epsilon`.

    For "covering" the tree is the proven optimum; for the others it is the best that a search
    finds. `equal_budgets` splits ε evenly; `padding=False` asks for exactly one leaf a bin.

    >>> best = design(2048, estimator="covering", equal_budgets=True, padding=False)
    >>> print(best.branching, best.squared_error, best.proven_optimal)
    (8, 16, 16) 2727936 True
    """
    count = whole(bins, "the number of bins", 1, MAX_BINS)
    total = privacy.read_budget(epsilon)
    check_estimator(estimator)
    if count == 1 and not padding:
        raise InputError("one bin needs padding, since a tree has at least two leaves")
    tree, shares = _shape(count, estimator, bool(equal_budgets), bool(padding))
    chosen = tuple(total * share for share in shares)
    squared_error = Fraction(budgets.error(tree, chosen, estimator))
    lower_bound = None
    if estimator == "covering":
        exact = equal_budgets or tree.height == 1
        lower_bound = squared_error if exact else _covering_bound(tree, total)
    return Design(
        bins=count,
        epsilon=total,
        estimator=estimator,
        branching=tree.branching,
        budgets=chosen,
        squared_error=squared_error,
        proven_optimal=lower_bound is not None,
        lower_bound=lower_bound,
    )


@lru_cache(maxsize=256)
def _shape(
    bins: int, estimator: str, equal_budgets: bool, padding: bool
) -> tuple[Tree, tuple[Fraction, ...]]:
    """The tree and its shares of ε. Every error is proportional to 1/ε², so ε plays no part."""
    branching: tuple[int, ...]
    if bins == 1:
        branching = (2,)
    elif estimator == "covering":
        branching = shortest_path.best_branching(bins, equal_budgets=equal_budgets, padding=padding)
    else:
        branching = search.good_branching(
            bins, estimator, equal_budgets=equal_budgets, padding=padding
        )
    tree = Tree(branching, bins)
    if equal_budgets:
        return tree, (Fraction(1, tree.height),) * tree.height
    shares = budgets.best_shares(tree, estimator, [1 / tree.height] * tree.height)
    return tree, budgets.rational_shares(tree, shares, estimator)


def _covering_bound(tree: Tree, epsilon: Fraction) -> Fraction:
    """8·(Σ∛A)³/ε², the error at the best real budgets, rounded down."""
    roots, _ = cube_roots.enclosure(shortest_path.level_appearances(tree.bins, tree.branching))
    # Six decimals keep the fraction short, and cost far less than rounding the budgets may.
    cube = Fraction(int(roots**3 * 10**6), 10**6)
    return Fraction(cube * privacy.laplace_variance(privacy.level_scale(epsilon)))
