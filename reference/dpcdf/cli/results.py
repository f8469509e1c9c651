"""A release as JSON, as CSV and for the terminal.

Everything here is a function of a `Release`, which holds no true count but N.
"""

import csv
from collections.abc import Iterator, Sequence
from decimal import Context
from fractions import Fraction
from math import lcm
from pathlib import Path
from typing import Any

from dpcdf.cli.display import decimal, excerpt, plain, print_table
from dpcdf.releases import Interval, Quantile, Release

CSV_COLUMNS = (
    *("bin", "low", "high", "cumulative", "cdf"),
    *("error_lower", "error_upper", "band_lower", "band_upper", "private"),
)


def fields(release: Release, quantiles: Sequence[Quantile]) -> dict[str, Any]:
    """The JSON object."""
    return {
        "private": release.private,
        "samples": release.samples,
        "range": release.range,
        "bins": release.bins,
        "epsilon": release.epsilon,
        "contributions": release.contributions,
        "branching": release.branching,
        "budgets": release.budgets,
        "estimator": release.estimator,
        "metric": release.metric,
        "confidence": release.confidence,
        "quantiles": [
            {"level": q.level, "bin": q.bin, "value": q.value, "lower": q.lower, "upper": q.upper}
            for q in quantiles
        ],
        "cumulative": release.cumulative,
        "error_bars": _bounds(release.error_bars),
        "band": _bounds(release.band),
    }


def _bounds(interval: Interval) -> dict[str, Sequence[int]]:
    return {"lower": interval.lower, "upper": interval.upper}


def write_csv(release: Release, path: Path) -> None:
    """One row a bin, in decimals: a spreadsheet would take 1/3 for a date."""
    bars, band = release.error_bars, release.band
    edges = list(_edges(release, _digits(release) + 15))
    columns = (
        range(release.bins),
        edges[:-1],
        edges[1:],
        (each if isinstance(each, int) else decimal(each, 24) for each in release.cumulative),
        release.cdf,
        *(bars.lower, bars.upper, band.lower, band.upper),
        [str(release.private).lower()] * release.bins,
    )
    with path.open("w", encoding="ascii", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(CSV_COLUMNS)
        writer.writerows(zip(*columns, strict=True))


def _edges(release: Release, digits: int) -> Iterator[str]:
    """Over one denominator, since a million Fractions are slow."""
    low, width = release.range[0], _width(release)
    denominator, context = lcm(low.denominator, width.denominator), Context(prec=digits)
    start, step = int(low * denominator), int(width * denominator)
    for j in range(release.bins + 1):
        yield plain(context.divide(start + j * step, denominator), context)


def _width(release: Release) -> Fraction:
    return (release.range[1] - release.range[0]) / release.bins


def _digits(release: Release) -> int:
    """How many significant digits tell neighbouring edges apart."""
    return len(str(int(max(map(abs, release.range)) / _width(release)))) + 1


def print_summary(release: Release, quantiles: Sequence[Quantile]) -> None:
    """One screen, however many bins there are."""
    digits = _digits(release) + 2
    low, high = (decimal(end, digits + 9) for end in release.range)
    sure = f"{decimal(100 * release.confidence, 15)}%"
    unit = "one row" if release.contributions == 1 else f"at most {release.contributions:,} rows"
    if not release.private:
        print("NOT PRIVATE: the noise comes from --seed. Do not publish this.")
    print(f"N = {release.samples:,} samples, K = {release.bins:,} bins on [{low}, {high})")
    print(f"ε = {_short(release.epsilon)}, assuming {unit} a person; N is public")
    print(
        f"branching {','.join(map(str, release.branching))}; "
        f"budgets {','.join(map(str, release.budgets))}; "
        f"estimator {release.estimator}; metric {release.metric}\n"
    )
    _print_bins(release, digits, sure)
    if quantiles:
        print()
        print_table(
            ("quantile", "value", f"{sure} band"),
            (
                (
                    _short(q.level),
                    decimal(q.value, digits),
                    f"{decimal(q.lower, digits)} to {decimal(q.upper, digits)}",
                )
                for q in quantiles
            ),
        )


def _print_bins(release: Release, digits: int, sure: str) -> None:
    bars, band, bins = release.error_bars, release.band, excerpt(release.bins)
    rows = [
        (
            str(j),
            decimal(release.range[0] + (j + 1) * _width(release), digits),
            decimal(release.cumulative[j], len(str(release.samples)) + 2),
            f"{float(release.cumulative[j] / release.samples):.4f}",
            f"{bars.lower[j]} to {bars.upper[j]}",
            f"{band.lower[j]} to {band.upper[j]}",
        )
        for j in bins
    ]
    print_table(("bin", "below", "cumulative", "CDF", f"{sure} error bar", f"{sure} band"), rows)
    if len(bins) < release.bins:
        print(f"({len(bins)} of {release.bins:,} bins; --json and --output give them all)")


def _short(number: Fraction) -> str:
    """A decimal if that is exact, or else the fraction."""
    text = decimal(number, 15)
    return text if Fraction(text) == number else str(number)
