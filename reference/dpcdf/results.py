"""`Release`: a private CDF, and all that can be read off it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import cast

from dpcdf.bins import Bins
from dpcdf.exact import Number
from dpcdf.intervals import Interval, Uncertainty
from dpcdf.quantiles import Quantile, quantile, quantile_levels


@dataclass(frozen=True, repr=False)
class Release:
    """A private CDF. It holds only noisy results and public parameters.

    `cumulative[j]` estimates how many of the N `samples` lie in bins 0 to j: an integer, or a
    Fraction if `metric` is "none". `private` is False if the noise came from a seed.
    """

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
    _uncertainty: Uncertainty = field(compare=False)

    def __repr__(self) -> str:
        return (
            f"<Release of {self.samples} samples in {self.bins} bins, epsilon={self.epsilon}, "
            f"private={self.private}>"
        )

    @property
    def bins(self) -> int:
        return len(self.cumulative)

    @cached_property
    def cdf(self) -> tuple[float, ...]:
        """`cumulative` divided by N."""
        return tuple(float(count / self.samples) for count in self.cumulative)

    @cached_property
    def edges(self) -> tuple[Fraction, ...]:
        """The K + 1 bin edges. Bin j runs from `edges[j]` up to `edges[j + 1]`."""
        low, high = self.range
        denominator = low.denominator * high.denominator * self.bins
        start, stop = int(low * denominator), int(high * denominator)
        numerators = range(start, stop + 1, (stop - start) // self.bins)
        return tuple(Fraction(numerator, denominator) for numerator in numerators)

    @cached_property
    def error_bars(self) -> Interval:
        """Bounds that hold for any one bin with chance at least `confidence`."""
        return self._uncertainty.error_bars(self._consistent)

    @cached_property
    def band(self) -> Interval:
        """Bounds that hold for all bins at once with chance at least `confidence`."""
        return self._uncertainty.band(self._consistent)

    def quantiles(self, levels: Iterable[Number]) -> tuple[Quantile, ...]:
        """One `Quantile` for each level from 0 to 1. Any number of them costs no more privacy."""
        checked, grid = quantile_levels(levels), Bins(*self.range, self.bins)
        return tuple(quantile(level, grid, self._rising, self.band) for level in checked)

    @property
    def _consistent(self) -> tuple[int, ...] | None:
        return None if self.metric == "none" else cast(tuple[int, ...], self.cumulative)

    @cached_property
    def _rising(self) -> tuple[int | Fraction, ...]:
        clipped = (min(max(count, 0), self.samples) for count in self.cumulative)
        return self._consistent or tuple(accumulate(clipped, max))
