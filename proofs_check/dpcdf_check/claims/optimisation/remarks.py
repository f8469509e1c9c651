"""What the paper says of its optimum, after Lemma IV.3 and in its summaries; and Figure 1."""

from collections.abc import Iterator

from dpcdf import TreeMechanism, formulas, integer_trees
from dpcdf_check.claims.optimisation import common_factor_lemmas
from dpcdf_check.claims.optimisation.both_free import least_error
from dpcdf_check.claims.small_trees import ordered_factorisations
from dpcdf_check.claims.tree_error.theorem import tree_error
from dpcdf_check.kernel import Case, Check, Erratum, Unchecked, claim, reals

_REMARKS = "Section IV, after Lemma IV.3"


@claim("lem:optbranch/independent-of-bins", _REMARKS, about=[formulas.error_by_branching])
def independent_of_bins(c: Check) -> None:
    """When the height log K / log β may be any real, the best common factor is the same for
    every K > 1."""
    c.prove(common_factor_lemmas.error_follows_cost, common_factor_lemmas.root_is_least)


@claim(
    "lem:optbranch/whole-heights", "Abstract", origin="dpcdf", about=[formulas.uniform_tree_error]
)
def whole_heights(c: Check) -> None:
    """The abstract's factor that is independent of K needs a height that may be any real. With a
    whole number of levels, the best real factor of at least 3 is 16 for K = 256, but 10 for
    K = 1000."""

    def cases() -> Iterator[Case]:
        for factor, height in ((16, 2), (10, 3)):
            bins = factor**height
            least = formulas.uniform_tree_error(bins, height, factor, 1)
            for other in (h for h in range(1, bins.bit_length()) if h != height and 3**h <= bins):
                # The error is proportional to β − 1, so this factor would tie at the other height.
                tying = 1 + least / formulas.uniform_tree_error(bins, other, 2, 1)
                yield Case(tying**other < bins, bins=bins, height=other)

    c.rests_on(least_error)
    c.decide("At every other height, K^(1/h) is above the factor that would tie", *cases())


@claim(
    "lem:optbranch/optimal-among-all",
    _REMARKS,
    about=[TreeMechanism.squared_error],
    erratum=Erratum(
        "result",
        "lem:optbranch/optimal-among-all-corrected",
        "The remark calls equal factors and budgets best among all level-uniform mechanisms. That "
        "is proved only under Theorem IV.3's hypotheses: real factors, as in the rest of Section "
        "IV, of at least 3. Section V says itself that integer trees behave differently.",
    ),
)
def optimal_among_all(c: Check) -> None:
    """Among all the mechanisms of Definition IV.1 whose integer factors multiply to K, one with a
    constant factor and equal budgets has the least error."""

    def cases() -> Iterator[Case]:
        for bins in range(2, 100):
            errors = {n: TreeMechanism(n).squared_error() for n in ordered_factorisations(bins)}
            best = min(errors, key=errors.__getitem__)
            uniform = min(error for n, error in errors.items() if len(set(n)) == 1)
            yield Case(
                uniform <= errors[best],
                bins=bins,
                branching=best,
                its_error=errors[best],
                least_error_with_a_constant_factor=uniform,
            )

    c.search("K up to 99, at ε = 1", cases())


@claim("lem:optbranch/optimal-among-all-corrected", _REMARKS, origin="dpcdf")
def optimal_among_relaxed(c: Check) -> None:
    """Among trees with real factors of at least 3 and product K, each is matched or beaten by the
    one of its height with a constant factor and equal budgets."""
    c.rests_on(least_error)


@claim(
    "fig:plots",
    "Figure 1",
    latex=r"E_2(16, 16) < E_2(\text{histogram}) < E_2(\text{binary}) < E_2(\text{range queries})",
    about=[formulas.tree_error, formulas.histogram_error, formulas.range_query_error],
)
def figure(c: Check) -> None:
    """At K = 256 and every ε > 0, with equal budgets, the histogram has less error than the binary
    tree, and the 16-ary tree has less than both and than independent range queries."""
    (epsilon,) = reals("epsilon")
    sixteen = formulas.tree_error([16] * 2, [epsilon / 2] * 2)
    binary = formulas.tree_error([2] * 8, [epsilon / 8] * 8)
    histogram, ranges = (
        formulas.histogram_error(256, epsilon),
        formulas.range_query_error(256, epsilon),
    )
    ordered = (sixteen < histogram) & (histogram < binary) & (binary < ranges)
    c.solve("The four closed forms, in order", ordered, epsilon > 0)
    c.rests_on(tree_error)
    best = integer_trees.best_factorisation(256)
    c.tie("No other factorisation of 256 does better", [Case(best == (16, 16), best=best)])


CANNOT_CHECK = (
    Unchecked(
        "sec:tree/wording",
        "Sections III and IV",
        "The proof of Lemma III.2 calls an equality an inequality. Section IV first allows factors "
        "of 1 and then does not, gives children to the leaves' level, and cites Theorem IV.2 for "
        "the error bound where Theorem IV.1 is meant.",
        "These are slips of wording. They assert nothing that a program could evaluate.",
    ),
    Unchecked(
        "fig:plots/image",
        "Figure 1",
        "The plotted curves are the mechanisms' errors.",
        "The paper's source holds the caption but not the image. The text's reading of it"
        " is checked.",
    ),
    Unchecked(
        "lem:optbranch/earlier-work",
        "Sections I and IV",
        "Earlier work arrives at 16 under another error measure, for constant factors only, and "
        "treats geometric factors and budgets as special cases.",
        "These describe other papers.",
    ),
    Unchecked(
        "sec:conclusion/large-bins",
        "Abstract, Sections I and VII",
        "For large enough K, the best tree with real factors has a common factor of roughly 17.",
        "Neither “large enough” nor “roughly” is given a size. With a whole number of levels the "
        "best factor is K^(1/h), which varies with K. Lemma IV.3 is the exact form, and "
        "is checked.",
    ),
)
