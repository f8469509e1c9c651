"""Releasing a private CDF: counts -> exact noise -> estimator -> consistency."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from dpcdf.bins import Bins
from dpcdf.exact import Number


@dataclass(frozen=True)
class Interval:
    """Bounds on the true cumulative counts: one integer a bin, both ends included."""

    lower: tuple[int, ...]
    upper: tuple[int, ...]


@dataclass(frozen=True)
class Quantile:
    """Where the released CDF reaches `level`: the `bin` (from 0), and a `value` inside it.

    `lower` and `upper` are bin edges that enclose the true quantile whenever the band holds.
    """

    level: Fraction
    bin: int
    value: Fraction
    lower: Fraction
    upper: Fraction


@dataclass(frozen=True)
class Release:
    """A private CDF. It holds only noisy results and public parameters."""

    samples: int
    cumulative: tuple[int, ...] | tuple[Fraction, ...]
    range: tuple[Fraction, Fraction]
    epsilon: Fraction
    branching: tuple[int, ...]
    budgets: tuple[Fraction, ...]
    contributions: int
    estimator: str
    metric: str
    confidence: Fraction
    private: bool

    @property
    def bins(self) -> int:
        return len(self.cumulative)

    @property
    def cdf(self) -> tuple[float, ...]:
        """`cumulative` divided by N."""
        raise NotImplementedError

    @property
    def edges(self) -> tuple[Fraction, ...]:
        """The K + 1 bin edges. `cumulative[j]` counts the samples below `edges[j + 1]`."""
        raise NotImplementedError

    @property
    def error_bars(self) -> Interval:
        raise NotImplementedError

    @property
    def band(self) -> Interval:
        raise NotImplementedError

    def quantiles(self, levels: Iterable[Number]) -> tuple[Quantile, ...]:
        raise NotImplementedError


@dataclass(frozen=True)
class Plan:
    """The checked public parameters of a release. `grid` is (0, K) if no range was given."""

    grid: Bins

    def run(self, counts: Iterable[Number]) -> Release:
        """Spend the budget on one count a bin."""
        raise NotImplementedError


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
    raise NotImplementedError


def quantile_levels(levels: Iterable[Number]) -> tuple[Fraction, ...]:
    """Check quantile levels, before any data is read."""
    raise NotImplementedError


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
    raise NotImplementedError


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
    raise NotImplementedError
