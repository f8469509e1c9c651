"""Whether the reply to a request with a fixed answer is right."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from dpcdf.consistency.metrics import DISTANCES
from dpcdf.exact import exact
from dpcdf_check.oracle import answers
from dpcdf_check.oracle.protocol import Request, Value, read_numbers

TOLERANCE = 1e-9
"""For a cumulative count, relative to `magnitude`."""

SCALE_TOLERANCE = 1e-12
"""For a scale, relative to itself."""


def read_reply(request: Request, values: Any) -> list[Value]:
    match request["op"]:
        case "scales":
            return read_numbers(values, len(request["branching"]))
        case "consistent":
            return read_numbers(values, len(request["noisy"]))
    return read_numbers(values, request["bins"])


def is_right(request: Request, actual: Sequence[Value], law: str) -> bool:
    match request["op"]:
        case "estimate":
            return weights_used(request, actual, law) is not None
        case "consistent":
            return is_optimal(request, actual)
        case "scales":
            pairs = zip(actual, answers.answer(request), strict=True)
            return all(_meets(value, scale, SCALE_TOLERANCE * scale) for value, scale in pairs)
    return list(actual) == answers.answer(request)


def magnitude(request: Request) -> float:
    """A bound on every sum that an estimator forms, and so the yardstick of its rounding."""
    noise = sum(abs(z) for level in request["noise"] for z in level)
    return float(1 + sum(request["counts"]) + noise)


def gap(value: Value, expected: Value) -> float:
    """Their distance. Rounding both to doubles costs far less than any tolerance."""
    return abs(float(value) - float(expected))


def _meets(value: Value, expected: Fraction, tolerance: float) -> bool:
    return value == expected if isinstance(value, Fraction) else gap(value, expected) <= tolerance


def is_near(request: Request, actual: Sequence[Value], expected: Sequence[Value]) -> bool:
    """Whether cumulative counts agree within the tolerance, however they were written."""
    tolerance = TOLERANCE * magnitude(request)
    return all(gap(a, e) <= tolerance for a, e in zip(actual, expected, strict=True))


def weights_used(request: Request, actual: Sequence[Value], law: str) -> str | None:
    """The first allowed weighting that gives `actual`, if any does."""
    for name, variances in answers.weightings(request, law).items():
        # No fraction equals an answer with irrational weights, so those get only the tolerance.
        if is_near(request, actual, answers.weighted_in_doubles(request, variances)) and (
            name == "discrete" or _strings_are_exact(request, actual)
        ):
            return name
    return None


def _strings_are_exact(request: Request, actual: Sequence[Value]) -> bool:
    if not any(isinstance(value, Fraction) for value in actual):
        return True
    pairs = zip(actual, answers.answer(request), strict=True)
    return all(_meets(value, expected, math.inf) for value, expected in pairs)


def whole_numbers(actual: Sequence[Value]) -> list[int] | None:
    counts = [round(value) for value in actual]
    near = all(_meets(a, Fraction(c), TOLERANCE) for a, c in zip(actual, counts, strict=True))
    return counts if near else None


def is_monotone(counts: Sequence[int]) -> bool:
    return all(a <= b for a, b in pairwise(counts))


def cost(request: Request, counts: Sequence[int]) -> Fraction:
    """The exact distance of `counts` from the request's noisy values (squared, for l2)."""
    distance = DISTANCES[request["metric"]]
    return Fraction(sum(map(distance, counts, map(exact, request["noisy"]))))


def is_optimal(request: Request, actual: Sequence[Value]) -> bool:
    counts = whole_numbers(actual)
    return (
        counts is not None
        and is_monotone([0, *counts])
        and counts[-1] == request["total"]
        and cost(request, counts) == cost(request, answers.answer(request))
    )
