"""Releasing a private CDF: counts -> exact noise -> estimator -> consistency."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from dpcdf import postprocess
from dpcdf.bins import MAX_BINS, Bins
from dpcdf.consistency import METRICS
from dpcdf.consistency.solve import MAX_TOTAL
from dpcdf.designer import design
from dpcdf.estimators import check_estimator
from dpcdf.exact import Number, exact, whole
from dpcdf.exceptions import InputError, LimitError, shown
from dpcdf.intervals import Interval, Uncertainty
from dpcdf.mechanisms import TreeMechanism
from dpcdf.noise import discrete_laplace
from dpcdf.quantiles import Quantile, quantile_levels
from dpcdf.randomness import Integers, Source, seeded_source, system_source
from dpcdf.results import Release

__all__ = [
    "Interval",
    "Plan",
    "Quantile",
    "Release",
    "noisy_nodes",
    "plan",
    "quantile_levels",
    "release",
    "release_counts",
]

MAX_SEED = 2**256
# Past these, doubles would no longer be accurate enough for the estimate and its intervals.
MAX_BUDGET_RATIO = 10**6
LEAST_MISS = Fraction(1, 10**12)


def noisy_nodes(mechanism: TreeMechanism, counts: Integers, source: Source) -> list[Integers]:
    """Every node's count plus its own discrete Laplace noise. All else is post-processing."""
    levels = zip(mechanism.tree.node_counts(counts), mechanism.scales, strict=True)
    return [row + discrete_laplace(scale, len(row), source) for row, scale in levels]


@dataclass(frozen=True)
class Plan:
    """The checked public parameters of a release. `grid` is (0, K) if no range was given."""

    grid: Bins
    mechanism: TreeMechanism
    estimator: str
    metric: str
    confidence: Fraction
    seed: int | None = field(repr=False)

    def run(self, counts: Iterable[Number]) -> Release:
        """Spend the budget on one count a bin."""
        histogram = _histogram(_column(counts))
        total, mechanism = int(histogram.sum()), self.mechanism
        source = system_source() if self.seed is None else seeded_source(self.seed)
        noisy = noisy_nodes(mechanism, histogram, source)
        estimate = postprocess.fast_estimate(mechanism, noisy, total, self.estimator)
        band_seed = int(source(2**128, 1)[0])
        return Release(
            samples=total,
            cumulative=(
                postprocess.exact_estimate(mechanism, noisy, total, self.estimator)
                if self.metric == "none"
                else postprocess.made_consistent(estimate, self.metric)
            ),
            range=(self.grid.low, self.grid.high),
            epsilon=mechanism.epsilon,
            branching=mechanism.tree.branching,
            budgets=mechanism.budgets,
            contributions=mechanism.contributions,
            estimator=self.estimator,
            metric=self.metric,
            confidence=self.confidence,
            private=self.seed is None,
            _uncertainty=Uncertainty(
                mechanism, self.estimator, estimate, 1 - self.confidence, band_seed
            ),
        )


def plan(
    *,
    bins: Number,
    range: Sequence[Number] | None = None,
    epsilon: Number | None = None,
    branching: Sequence[Number] | None = None,
    budgets: Sequence[Number] | None = None,
    estimator: str = "least-squares",
    metric: str = "l2",
    contributions: Number = 1,
    confidence: Number = 0.95,
    seed: Number | None = None,
) -> Plan:
    """Check every parameter and choose the tree, before any data is read."""
    count = whole(bins, "the number of bins", 1, MAX_BINS)
    grid = Bins(0, count, count) if range is None else Bins(*_ends(range), count)
    check_estimator(estimator)
    if metric not in (*METRICS, "none"):
        raise InputError(f"unknown metric {shown(metric)}: use {', '.join(METRICS)} or none")
    level = _confidence(confidence)
    key = None if seed is None else whole(seed, "the seed", 0, MAX_SEED)
    if epsilon is None and budgets is None:
        raise InputError("a release needs a privacy budget: give epsilon")
    if branching is None:
        if epsilon is None or budgets is not None:
            raise InputError("budgets are one a level, so they need a branching too")
        chosen = design(count, epsilon, estimator=estimator)
        branching, budgets = chosen.branching, chosen.budgets
    mechanism = TreeMechanism(
        branching, bins=count, epsilon=epsilon, budgets=budgets, contributions=contributions
    )
    if max(mechanism.budgets) > MAX_BUDGET_RATIO * min(mechanism.budgets):
        raise LimitError(f"one budget is more than the limit of {MAX_BUDGET_RATIO:,} times another")
    return Plan(grid, mechanism, estimator, metric, level, key)


def release(
    samples: Iterable[Number],
    *,
    range: Sequence[Number],
    bins: Number,
    epsilon: Number | None = None,
    branching: Sequence[Number] | None = None,
    budgets: Sequence[Number] | None = None,
    estimator: str = "least-squares",
    metric: str = "l2",
    contributions: Number = 1,
    confidence: Number = 0.95,
    seed: Number | None = None,
) -> Release:
    """An ε-differentially private CDF of a list, iterator, NumPy array or pandas column.

    The number of samples is public, and one sample is one person, unless `contributions` says
    how many samples a person can have. Choose `range` = (low, high) without looking at the data;
    samples outside it count in the end bins. Each call spends `epsilon` again.

    The tree comes from `design`, unless you give `branching`: then `epsilon` is split equally,
    or as `budgets` says. `metric` is "l2", "l1", "hamming", or "none" for the unbiased estimate
    as Fractions. `confidence` is that of the error bars and the band. A `seed` makes the result
    repeatable, and so not private.

    >>> result = release([1, 2, 2, 7] * 250, range=(0, 8), bins=4, epsilon=1000)
    >>> result.cumulative, result.private
    ((250, 750, 750, 1000), True)
    >>> print(result.quantiles([0.5])[0].value)
    3
    """
    checked = plan(
        bins=bins,
        range=_ends(range),
        epsilon=epsilon,
        branching=branching,
        budgets=budgets,
        estimator=estimator,
        metric=metric,
        contributions=contributions,
        confidence=confidence,
        seed=seed,
    )
    return checked.run(checked.grid.histogram(samples))


def release_counts(
    counts: Iterable[Number],
    *,
    range: Sequence[Number] | None = None,
    epsilon: Number | None = None,
    branching: Sequence[Number] | None = None,
    budgets: Sequence[Number] | None = None,
    estimator: str = "least-squares",
    metric: str = "l2",
    contributions: Number = 1,
    confidence: Number = 0.95,
    seed: Number | None = None,
) -> Release:
    """As `release`, from one count a bin, in order, empty bins included.

    `range` only labels the edges and quantiles. It is (0, K) unless given.

    >>> release_counts([3, 1, 0, 0], epsilon=1000).cumulative
    (3, 4, 4, 4)
    """
    column = _column(counts)
    return plan(
        bins=len(column),
        range=range,
        epsilon=epsilon,
        branching=branching,
        budgets=budgets,
        estimator=estimator,
        metric=metric,
        contributions=contributions,
        confidence=confidence,
        seed=seed,
    ).run(column)


def _ends(ends: Sequence[Number]) -> tuple[Number, Number]:
    ordered = isinstance(ends, Iterable) and not isinstance(ends, str | bytes | Mapping | Set)
    pair = list(islice(ends, 3)) if ordered else []
    if len(pair) != 2:
        raise InputError("the range must be two numbers, low and high")
    return pair[0], pair[1]


def _confidence(value: Number) -> Fraction:
    level = exact(value, "the confidence")
    if not 0 < level < 1:
        raise InputError(f"the confidence must be between 0 and 1, as 0.95, not {shown(value)}")
    if 1 - level < LEAST_MISS:
        raise LimitError(f"the confidence is above the limit of 1 − {float(LEAST_MISS)}")
    return level


def _column(counts: Iterable[Number]) -> list[Number]:
    if (
        isinstance(counts, str | bytes | Mapping | Set)
        or not isinstance(counts, Iterable)
        or getattr(counts, "ndim", 1) != 1
    ):
        raise InputError("the counts must be one column of numbers, in the order of the bins")
    if isinstance(counts, np.ndarray):
        counts = counts[: MAX_BINS + 1].tolist()
    return list(islice(counts, MAX_BINS + 1))


def _histogram(counts: list[Number]) -> NDArray[np.int64]:
    integers = [
        count
        if type(count) is int and count >= 0
        else whole(count, f"the count of bin {index}", 0, MAX_TOTAL)
        for index, count in enumerate(counts)
    ]
    total = sum(integers)
    if total == 0:
        raise InputError("there are no samples, so there is no CDF")
    if total > MAX_TOTAL:
        raise LimitError(f"the counts sum to more than the limit of {MAX_TOTAL:,}")
    return np.array(integers, dtype=np.int64)
