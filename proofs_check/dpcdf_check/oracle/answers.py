"""The exact answer to a request, from the reference."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

import dpcdf
from dpcdf import estimators, noise
from dpcdf_check.oracle.protocol import Request


def mechanism(request: Request) -> dpcdf.TreeMechanism:
    return dpcdf.TreeMechanism(
        request["branching"], bins=request["bins"], budgets=request["budgets"]
    )


def bins(request: Request) -> dpcdf.Bins:
    return dpcdf.Bins(request["low"], request["high"], request["bins"])


def answer(request: Request) -> list[Any]:
    """The values of the right reply; for `consistent`, those of one optimum."""
    match request["op"]:
        case "histogram":
            return bins(request).histogram(request["samples"])
        case "scales":
            return list(mechanism(request).scales)
        case "estimate":
            return weighted(request, mechanism(request).variances)
    return list(dpcdf.consistent(request["noisy"], request["total"], request["metric"]).cumulative)


def weighted(request: Request, variances: Sequence[Fraction]) -> list[Fraction]:
    """The answer to `estimate`, were the levels' variances as given."""
    tree_mechanism = mechanism(request)
    noisy = tree_mechanism.noisy_counts(request["counts"], request["noise"])
    total = Fraction(sum(request["counts"]))
    tree, estimator = tree_mechanism.tree, request["estimator"]
    return list(map(Fraction, estimators.estimate(tree, noisy, total, variances, estimator)))


def weighted_in_doubles(request: Request, variances: Sequence[Fraction]) -> list[float]:
    """`weighted`, by the same code but many times as fast."""
    tree = dpcdf.Tree(request["branching"], request["bins"])
    nodes = tree.node_counts(np.array(request["counts"], dtype=float))
    noisy = [row + level for row, level in zip(nodes, request["noise"], strict=True)]
    total, spreads = float(sum(request["counts"])), list(map(float, variances))
    return list(estimators.estimate(tree, noisy, total, spreads, request["estimator"]))


def weightings(request: Request, law: str) -> dict[str, tuple[Fraction, ...]]:
    """The variances from which a subject with the noise `law` may take its weights.

    The discrete law's variances are irrational: these are within rounding of them.
    """
    tree_mechanism = mechanism(request)
    allowed = {"continuous": tree_mechanism.variances}
    weighs = request["estimator"] != "covering" and len(set(request["budgets"])) > 1
    if law == "discrete-laplace" and weighs:
        ratios = (1 + Fraction(math.expm1(-1 / scale)) for scale in tree_mechanism.scales)
        allowed["discrete"] = tuple(Fraction(float(noise.variance(q))) for q in ratios)
    return allowed
