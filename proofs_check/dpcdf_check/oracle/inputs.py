"""The requests of a run, for the ops that have a fixed answer."""

import math
from collections.abc import Iterator
from functools import lru_cache

import hypothesis
from hypothesis.strategies import SearchStrategy

from dpcdf_check.oracle import cases, strategies
from dpcdf_check.oracle.protocol import Offer, Request, check_name

EXAMPLES = 100


def requests(check: str, offer: Offer, seed: int) -> Iterator[Request]:
    """The vectors, then generated requests, then large ones."""
    for case in cases.fixed_cases():
        if check_name(case.request) == check and offer.covers(case.request):
            yield case.request
    op, _, variant = check.partition("/")
    generated = _generated(op, offer.noise, offer.infinities, seed)
    match op:
        case "histogram":
            yield from generated
            yield from _large_histograms(offer.infinities)
        case "scales":
            yield from generated
        case "estimate":
            yield from (request | {"estimator": variant} for request in generated)
            yield from _large_estimates(variant)
        case "consistent":
            yield from (request | {"metric": variant} for request in generated)
            wavy = [j // 6 + round(9 * math.sin(j * j)) for j in range(299)]
            yield {"op": op, "noisy": [*wavy, 50], "total": 50, "metric": variant}


@lru_cache(maxsize=16)
def _generated(op: str, noise: str, infinities: bool, seed: int) -> tuple[Request, ...]:
    by_op: dict[str, SearchStrategy[Request]] = {
        "histogram": strategies.histogram_requests(infinities),
        "scales": strategies.scales_requests(),
        "estimate": strategies.estimate_requests(noise=noise),
        "consistent": strategies.consistent_requests(),
    }
    drawn: list[Request] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=EXAMPLES,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(by_op[op])
    def collect(request: Request) -> None:
        drawn.append(request)

    collect()
    return tuple(drawn)


def _large_histograms(infinities: bool) -> Iterator[Request]:
    fields = {"low": 0, "high": 10, "bins": 100}
    ends = [math.inf, -math.inf] if infinities else []
    yield {
        "op": "histogram",
        "samples": [j * 37 % 1003 / 100 for j in range(5000)] + ends,
        **fields,
    }
    # Enough in one bin to overflow 16 bits.
    yield {"op": "histogram", "samples": [3] * 66_000, **fields}


def _large_estimates(estimator: str) -> Iterator[Request]:
    """Sizes at which a fast path, a block or a small index type may take over."""
    for branching, bins, budgets in (
        ([16, 16], 256, [0.5, 0.5]),
        ([300], 270, [1]),
        ([2] * 7, 100, [0.1, 0.2, 0.1, 0.1, 0.3, 0.1, 0.1]),
        ([7, 10, 9], 523, [0.3, 0.33, 0.37]),
    ):
        yield cases.estimate_request(cases.tree_fields(branching, bins, budgets), estimator)
