"""Quantiles, read off a released CDF and its band at no further cost in privacy."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from dpcdf.bins import Bins
from dpcdf.exact import Number, exact
from dpcdf.exceptions import InputError, shown
from dpcdf.intervals import Interval


@dataclass(frozen=True)
class Quantile:
    """Where the released CDF reaches `level`: the `bin` (from 0), and a `value` along it.

    `lower` and `upper` are bin edges that enclose the true quantile whenever the band holds.
    """

    level: Fraction
    bin: int
    value: Fraction
    lower: Fraction
    upper: Fraction


def quantile_levels(levels: Iterable[Number]) -> tuple[Fraction, ...]:
    """`levels` as rationals from 0 to 1."""
    if isinstance(levels, str | bytes) or not isinstance(levels, Iterable):
        raise InputError("quantile levels must be a list, such as [0.25, 0.5]")
    return tuple(map(_level, levels))


def _level(value: Number) -> Fraction:
    level = exact(value, "a quantile level")
    if not 0 <= level <= 1:
        raise InputError(f"a quantile level must be from 0 to 1, not {shown(value)}")
    return level


def first_reaching(rising: Sequence[int | Fraction], target: Fraction) -> int:
    """The first bin whose count is positive and at least `target`.

    >>> [first_reaching([3, 4, 4, 4], 4 * Fraction(level)) for level in ("0", "3/4", "9/10", "1")]
    [0, 0, 1, 1]
    """
    return bisect_left(rising, target) if target else bisect_right(rising, 0)


def quantile(
    level: Fraction, grid: Bins, rising: Sequence[int | Fraction], band: Interval
) -> Quantile:
    """The quantile of counts that rise from 0 to N, as if each bin's samples were spread evenly."""
    target = level * rising[-1]
    index = first_reaching(rising, target)
    before = rising[index - 1] if index else 0
    left, right = grid.edge(index), grid.edge(index + 1)
    return Quantile(
        level=level,
        bin=index,
        value=left + (right - left) * (target - before) / (rising[index] - before),
        lower=min(left, grid.edge(first_reaching(band.upper, target))),
        upper=max(right, grid.edge(first_reaching(band.lower, target) + 1)),
    )
