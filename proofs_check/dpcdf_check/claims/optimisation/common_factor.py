"""Lemma IV.3: the best common branching factor when the height is free."""

from fractions import Fraction

from dpcdf import formulas, optimisers
from dpcdf_check.claims.optimisation import common_factor_lemmas as lemmas
from dpcdf_check.kernel import Case, Check, Erratum, claim, derivative, facts, iff, log, reals
from dpcdf_check.kernel.arithmetic import log_bounds

_PROOF = "Proof of Lemma IV.3"
_PRINTED = Fraction("16.79")
_ENCLOSURE = f"{float(lemmas.STAR_ABOVE):.8f} < β* < {float(lemmas.STAR_BELOW):.8f}"


def _tie_to_library(c: Check) -> None:
    digits = Fraction(str(optimisers.best_common_branching().evalf(20)))
    inside = Case(lemmas.STAR_ABOVE < digits < lemmas.STAR_BELOW, library=f"{float(digits):.10f}")
    c.tie("The library's β* lies in the enclosure", [inside], method="sympy")


@claim(
    "lem:optbranch",
    "Lemma IV.3",
    latex=r"\log \beta^\star = 3\,\frac{\beta^\star - 1}{\beta^\star}, \qquad "
    r"\beta^\star_{\text{int}} = 17",
    about=[
        formulas.branching_cost,
        optimisers.best_common_branching,
        optimisers.best_common_integer_branching,
    ],
)
def best_factor(c: Check) -> None:
    """For any K > 1 and ε > 0, the error 4K·log³K·(β − 1)/(ε²·log³β) is least over the reals
    β ≥ 2 at a β* with log β* = 3(β* − 1)/β*, and over the integers at 17."""
    c.prove(
        lemmas.root_exists,
        lemmas.root_is_least,
        lemmas.best_integer,
        lemmas.error_follows_cost,
        assuming=[facts.intermediate_value],
    )
    best = optimisers.best_common_integer_branching()
    c.decide("That integer is the printed one", Case(best == 17, best=best))
    _tie_to_library(c)


@claim(
    "lem:optbranch/slope",
    _PROOF,
    latex=r"f(\beta) = (\beta - 1)/\log^3 \beta",
    about=[optimisers.stationarity],
)
def slope(c: Check) -> None:
    """The error orders factors as f(β) = (β − 1)/log³β does. On the lemma's range, and on all of
    β > 1, the derivative of f is negative before β*, zero at β* and positive after it."""
    c.prove(lemmas.error_follows_cost, lemmas.slope_of_cost, lemmas.root_is_unique)


@claim("lem:optbranch/two-curves", _PROOF)
def two_curves(c: Check) -> None:
    """For β > 0, both log β and 3(β − 1)/β increase, and the first has the smaller slope just when
    β < 3. At β = 3 the first is the smaller."""
    (beta,) = reals("beta")
    first, second = derivative(log(beta), beta), derivative(3 * (beta - 1) / beta, beta)
    c.solve("The slopes", (first > 0) & (second > 0) & iff(first < second, beta < 3), beta > 0)
    at_three = optimisers.stationarity(Fraction(3), log_bounds(Fraction(3), 4)[1])
    c.decide("log 3 < 2", Case(at_three < 0, difference_below=at_three), method="interval")


@claim(
    "lem:optbranch/one-crossing",
    _PROOF,
    about=[optimisers.stationarity],
    erratum=Erratum(
        "proof-gap",
        "lem:optbranch/one-crossing-corrected",
        "From the slopes and the value at 3, the proof infers log β < 3(β − 1)/β for all β < 3, "
        "and a unique root. That needs a left end point: β = 1, below the lemma's range, is a "
        "second root. Both statements are true for β > 1.",
    ),
)
def one_crossing(c: Check) -> None:
    """log β < 3(β − 1)/β whenever β < 3, so the two curves cross exactly once."""
    difference = optimisers.stationarity(Fraction(1), 0)
    c.search("β = 1, where log β = 0", [Case(difference < 0, beta=1, difference=difference)])


@claim(
    "lem:optbranch/one-crossing-corrected", _PROOF, origin="dpcdf", about=[optimisers.stationarity]
)
def one_crossing_corrected(c: Check) -> None:
    """On β > 1 the curves log β and 3(β − 1)/β cross exactly once, at a β* above 3. Before it,
    log β is the smaller."""
    c.prove(lemmas.root_exists, lemmas.root_is_unique, assuming=[facts.intermediate_value])


@claim(
    "lem:optbranch/numeric",
    _PROOF,
    latex=r"\beta^\star \approx 16.79",
    about=[optimisers.best_common_branching],
    erratum=Erratum(
        "typo",
        "lem:optbranch/numeric-corrected",
        "The best real branching factor is 16.8010…, not 16.79. Using 16.79 raises the error by "
        "less than one part in 10 million, and the best integer is still 17.",
    ),
)
def numeric(c: Check) -> None:
    """β* is 16.79, to the two decimals given, whether rounded or cut off."""
    c.prove(lemmas.root_is_enclosed)
    near = (
        _PRINTED - Fraction(1, 200) <= lemmas.STAR_BELOW
        and _PRINTED + Fraction(1, 100) > lemmas.STAR_ABOVE
    )
    c.decide(
        "The enclosure meets that range",
        Case(near, printed="16.79", true=_ENCLOSURE),
        method="interval",
    )


@claim(
    "lem:optbranch/numeric-corrected",
    _PROOF,
    origin="dpcdf",
    latex=r"\beta^\star = -3/W_0(-3e^{-3}) = 16.80101619\ldots",
    about=[optimisers.best_common_branching],
)
def numeric_corrected(c: Check) -> None:
    """16.80101619 < β* < 16.80101620. The error at β = 16.79 exceeds the least by less than one
    part in 10 million."""
    c.prove(lemmas.root_is_enclosed)
    _tie_to_library(c)
    # Over the enclosure, f is at least its smallest numerator over its largest denominator.
    least = formulas.branching_cost(lemmas.STAR_ABOVE, log_bounds(lemmas.STAR_BELOW, 16)[1])
    excess = formulas.branching_cost(_PRINTED, log_bounds(_PRINTED, 16)[0]) / least - 1
    small = Case(0 < excess < Fraction(1, 10_000_000), relative_excess=f"{float(excess):.1e}")
    c.decide("f(16.79) against f(β*)", small, method="interval")
    c.report(**small.values)


@claim("lem:optbranch/integer", _PROOF, latex=r"f(17) < f(16)", about=[formulas.branching_cost])
def integer(c: Check) -> None:
    """f(17) < f(16), and so 17 is the integer with the least f."""
    c.prove(lemmas.seventeen_beats_sixteen, lemmas.best_integer)
    at_16, at_17 = (formulas.branching_cost(n, log_bounds(Fraction(n), 12)[0]) for n in (16, 17))
    c.report(excess_at_16=f"{float(at_16 / at_17 - 1):.3%}")
