"""The likely cause of a wrong reply: the first known mistake that explains it.

These are guesses. They never decide whether a subject passes.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from dpcdf import ESTIMATORS
from dpcdf.consistency import METRICS
from dpcdf.exact import exact
from dpcdf_check.oracle import answers, comparison, linear_map
from dpcdf_check.oracle.protocol import Request, Value

Exchange: TypeAlias = tuple[Request, Sequence[Value]]
"""A request and a wrong reply to it."""

_COEFFICIENT = "Some node's noise enters with the wrong coefficient."
_SINGLE_PRECISION = 2.0**-22
_INEXACT_STRING = (
    'A string "p/q" is compared exactly, and this one is only close. Read the request\'s numbers '
    "as their decimal text, or reply with JSON numbers."
)


def likely_cause(small: Exchange, original: Exchange) -> str:
    """The first mistake that explains both. On a shrunk request alone, many mistakes coincide."""
    guesses = {
        "histogram": _histogram,
        "scales": _scales,
        "estimate": _estimate,
        "consistent": _consistent,
    }[small[0]["op"]]
    possible = set(guesses(*original))
    return next(cause for cause in guesses(*small) if cause in possible) + _damage(*small)


def _damage(request: Request, actual: Sequence[Value]) -> str:
    if request["op"] == "scales":
        given, epsilon = linear_map.epsilon_given(actual), float(answers.mechanism(request).epsilon)
        if given is not None and not math.isclose(given, epsilon, rel_tol=1e-11):
            return f" These scales give ε = {given:.12g}, not {epsilon:.12g}."
    if request["op"] == "consistent" and (counts := comparison.whole_numbers(actual)):
        cost, least = (comparison.cost(request, c) for c in (counts, answers.answer(request)))
        if cost > least:
            return f" It costs {float(cost):.15g}, not {float(least):.15g}."
    return ""


def _histogram(request: Request, actual: Sequence[Value]) -> Iterator[str]:
    samples, bins = request["samples"], answers.bins(request)
    outside = any(not request["low"] <= x < request["high"] for x in samples)
    if sum(actual) != len(samples):
        if outside:
            yield "A sample outside [low, high) is dropped. It belongs in the nearest end bin."
        if len(samples) > 100:
            yield "A counter overflows."
        yield "A sample is dropped or counted twice, as when rounding gives an index past the end."
    if outside:
        yield "The index is not clamped: a sample outside [low, high) belongs in an end bin."
    slack = 1e-6 * max(abs(bins.low), abs(bins.high))
    inside = {x for x in samples if request["low"] <= x < request["high"]}
    gaps = [abs(exact(x) - bins.edge(bins.index(x) + side)) for x in inside for side in (0, 1)]
    if 0 in gaps:
        yield (
            "A sample on an edge belongs to the bin on its right. Either the bins are closed on "
            "the wrong side, or the edge is computed in floating point."
        )
    if any(gap <= slack for gap in gaps):
        yield "A sample next to an edge is binned in floating point. Compare exact decimals."
    yield "The bins are in the wrong place: sample x belongs in ⌊K·(x − low)/(high − low)⌋."


def _scales(request: Request, actual: Sequence[Value]) -> Iterator[str]:
    mechanism = answers.mechanism(request)
    right, height = mechanism.scales, mechanism.tree.height

    def are(scales: Sequence[Fraction | float], tolerance: float = 1e-9) -> bool:
        return all(
            math.isclose(a, s, rel_tol=tolerance) for a, s in zip(actual, scales, strict=True)
        )

    if are(right, comparison.SCALE_TOLERANCE):
        yield _INEXACT_STRING
    mistakes: dict[str, Sequence[Fraction | float]] = {
        "Every level spends the whole of ε.": [2 / mechanism.epsilon] * height,
        "The sensitivity is 1, as when samples are added or removed. A swap changes two counts "
        "of a level, so its scale is 2/budget.": [scale / 2 for scale in right],
        "The levels are in reverse order: budgets run from the top down.": right[::-1],
        "The budgets are ignored, and ε is split equally.": [2 * height / mechanism.epsilon]
        * height,
        "These are standard deviations, not scales.": [scale * math.sqrt(2) for scale in right],
    }
    yield from (cause for cause, scales in mistakes.items() if are(scales))
    if are(right, _SINGLE_PRECISION):
        yield "A budget or a scale is rounded, perhaps to single precision."
    yield "A level's scale must be 2/budget, and neither may be rounded or capped."


def _estimate(request: Request, actual: Sequence[Value]) -> Iterator[str]:
    mechanism, expected = answers.mechanism(request), answers.answer(request)
    tree, total = mechanism.tree, sum(request["counts"])
    error = max(map(comparison.gap, actual, expected))
    padded = math.prod(tree.branching) > tree.bins

    def are(values: Sequence[Fraction]) -> bool:
        return comparison.is_near(request, actual, values)

    if are(expected):
        yield _INEXACT_STRING
    if error <= _SINGLE_PRECISION * comparison.magnitude(request):
        yield "Precision is lost: some value is rounded, or kept in single precision."
    if total >= 2**15:
        yield "It is right on smaller counts: a counter overflows."
    if are([*expected[:-1], Fraction(actual[-1])]):
        yield "The last cumulative count must be exactly N: the root is public and gets no noise."
    if not any(z for level in request["noise"] for z in level):
        if total > 1 and are([value / total for value in expected]):
            yield "These are fractions of N. The reply holds cumulative counts."
        yield "It is biased: with no noise, the reply must be the running sums of the counts."
    for other in ESTIMATORS:
        if are(answers.answer({**request, "estimator": other})):
            yield f"These are the values of the {other} estimator."
    weights = {
        "The levels are weighted as if their budgets were equal.": [Fraction(1)] * tree.height,
        "The weights are in reverse order: budgets run from the top down.": mechanism.variances[
            ::-1
        ],
        "The weights come from scales, not from variances.": mechanism.scales,
        "The weights are those of discrete noise, which `hello` must then declare.": (
            answers.weightings(request, "discrete-laplace").get("discrete", mechanism.variances)
        ),
    }
    yield from (cause for cause, used in weights.items() if are(answers.weighted(request, used)))
    if all(a == round(a) for a in actual) and any(e != round(e) for e in expected):
        yield "Values are rounded or clipped. The estimate is linear; `consistent` makes it whole."
    if any(min(row) < 0 for row in mechanism.noisy_counts(request["counts"], request["noise"])):
        yield "A negative noisy count is clipped, which biases the estimate."
    if (
        min(actual) >= 0
        and max(actual) <= total
        and not 0 <= min(expected) <= max(expected) <= total
    ):
        yield "The estimate is clipped to [0, N], which biases it. That is the job of `consistent`."
    if padded:
        yield _COEFFICIENT + " If only padded trees fail: a node that holds no bin does not exist."
    yield _COEFFICIENT


def _consistent(request: Request, actual: Sequence[Value]) -> Iterator[str]:
    counts = comparison.whole_numbers(actual)
    if counts is None:
        yield "The counts must be whole numbers."
    else:
        yield from _broken_constraints(counts, request["total"])
        yield from _other_problems(request, counts)
    if request["metric"] == "l2":
        yield "The counts are not the nearest. Pooled blocks may have lost their weights."
    yield "The counts are not the nearest."


def _broken_constraints(counts: list[int], total: int) -> Iterator[str]:
    if counts[-1] != total:
        yield "The last count must be `total`, whatever the last noisy value is."
    if min(counts) < 0 or max(counts) > total:
        yield "The counts must lie between 0 and `total`."
    if not comparison.is_monotone(counts):
        yield "The counts must not decrease: one pass of pooling is not enough."
    if total >= 2**15:
        yield "It is right on smaller totals: a count overflows, or loses precision."


def _other_problems(request: Request, counts: list[int]) -> Iterator[str]:
    """The mistakes that amount to solving a nearby problem."""
    noisy, total = request["noisy"], request["total"]
    misread = {
        "The noisy values are kept in single precision.": np.float32(noisy).astype(float).tolist(),
        "Values are clipped before they are pooled, not after.": np.clip(noisy, 0, total).tolist(),
        "Values are rounded before they are pooled, not after.": list(map(round, noisy)),
        "Means are rounded down, not to the nearest whole number.": [x - 0.4999 for x in noisy],
    }
    for cause, values in misread.items():
        if comparison.is_optimal(request | {"noisy": values}, counts):
            yield cause
    if comparison.is_optimal(request | {"noisy": [*noisy, total]}, [*counts, total]):
        yield "The last noisy value takes part in the fit, though the last count is fixed."
    for other in METRICS:
        if comparison.is_optimal(request | {"metric": other}, counts):
            yield f"This is the optimum under {other}."
