"""A picture of a release. Importing this module imports Matplotlib."""

import warnings
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from dpcdf.exceptions import LimitError
from dpcdf.releases import Quantile, Release

MOST_EDGES = 2000
"""More would be finer than the picture's pixels."""

_MOST_MARKERS = 40
_EAST_ASIAN_FONTS = (
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
)
_BLUE = "#1f5fa8"


def check_range(low: Fraction, high: Fraction) -> None:
    """Refuse a range that floating-point axes cannot show."""
    size = max(abs(low), abs(high))
    if not Fraction(1, 10**250) < size < 10**250 or (high - low) * 10**11 < size:
        raise LimitError("the range is too large, too small or too narrow to plot: omit --plot")


def draw(release: Release, quantiles: Sequence[Quantile], label: str) -> Figure:
    """The CDF, its band at the bin edges, and what that band implies between them."""
    shown = min(release.bins, MOST_EDGES)
    ends = [release.bins * step // shown for step in range(shown + 1)]
    low, high = release.range
    x = [float(low + (high - low) * end / release.bins) for end in ends]
    cdf, lower, upper = (
        np.array([0, *(float(counts[end - 1] / release.samples) for end in ends[1:])])
        for counts in (release.cumulative, release.band.lower, release.band.upper)
    )
    figure = Figure(figsize=(8, 5), dpi=150, layout="constrained")
    axes = figure.subplots()
    marker = "o" if release.bins <= _MOST_MARKERS else ""
    axes.plot(x, cdf, color=_BLUE, linewidth=1.3, marker=marker, markersize=3, label="released CDF")
    sure = f"{float(100 * release.confidence):.10g}%"
    axes.fill_between(
        x,
        lower,
        upper,
        color="#9dc0e8",
        linewidth=0,
        zorder=0.9,
        label=f"{sure} band at the bin edges",
    )
    # Inside a bin, the true CDF lies between its values at the two edges.
    axes.fill_between(
        np.repeat(x, 2)[1:-1],
        np.repeat(lower[:-1], 2),
        np.repeat(upper[1:], 2),
        color="#e1ecf8",
        linewidth=0,
        zorder=0.8,
        label=f"{sure} band inside the bins",
    )
    if 0 < len(quantiles) <= _MOST_MARKERS:
        values, levels = [float(q.value) for q in quantiles], [float(q.level) for q in quantiles]
        axes.plot(values, levels, "D", color="#c2571a", markersize=4, label="quantiles")
    axes.set_xlim(x[0], x[-1])
    axes.set_ylim(min(cdf.min(), 0) - 0.03, max(cdf.max(), 1) + 0.03)
    axes.set_xlabel(_printable(label), parse_math=False, family=_fonts())
    axes.set_ylabel("share of samples below")
    axes.set_title(_title(release), color="black" if release.private else "#b00020")
    axes.ticklabel_format(axis="x", scilimits=(-4, 7))
    axes.grid(color="black", alpha=0.08)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")
    return figure


def save(release: Release, quantiles: Sequence[Quantile], label: str, path: Path) -> None:
    """Write the picture in the format that the suffix names."""
    # A user's matplotlibrc could turn on TeX, which would run the label as code.
    with matplotlib.style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        draw(release, quantiles, label).savefig(path, format=path.suffix[1:].lower())


def _title(release: Release) -> str:
    kind = "Private CDF" if release.private else "NOT PRIVATE (seeded noise)"
    bins = "1 bin" if release.bins == 1 else f"{release.bins:,} bins"
    rows = f", L = {release.contributions:,}" if release.contributions > 1 else ""
    return f"{kind}: N = {release.samples:,}, ε = {float(release.epsilon):.6g}{rows}, {bins}"


def _fonts() -> list[str]:
    """Matplotlib's own font, then any installed one for the scripts that it lacks."""
    installed = set(fontManager.get_font_names())
    return ["DejaVu Sans", *(name for name in _EAST_ASIAN_FONTS if name in installed)]


def _printable(label: str) -> str:
    text = "".join(c if c.isprintable() else " " for c in label)
    return text if len(text) <= 60 else text[:59] + "…"
