"""The requests of a run, for the ops that have a fixed answer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import hypothesis
from hypothesis.strategies import SearchStrategy

from dpcdf_check.oracle import cases, strategies
from dpcdf_check.oracle.protocol import Offer, Request, check_name

EXAMPLES = 100

# Sizes at which a fast path, a block or a small index type may take over.
_LARGE_TREES: list[tuple[list[int], int, list[float]]] = [
    ([6, 7], 42, [0.5, 0.5]),
    ([2] * 7, 100, [0.1, 0.2, 0.1, 0.1, 0.3, 0.1, 0.1]),
    ([16, 16], 256, [0.5, 0.5]),
    ([300], 270, [1]),
    ([7, 10, 9], 523, [0.3, 0.33, 0.37]),
    ([33, 34], 1100, [0.4, 0.6]),
]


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


@dataclass(frozen=True)
class Ladder:
    """Requests of growing size, to be climbed only while the subject keeps up.

    The paper's trellis and a dense solver are right methods, but large inputs exhaust them.
    """

    rungs: tuple[tuple[str, Request], ...]
    """Each request, after its size in words."""
    patience: float
    """The seconds by which a reply may be slower than the first."""


def ladder(fields: Request) -> Ladder | None:
    if fields["op"] == "consistent":
        totals = [2**power + 1 for power in (6, 9, 12, 15, 18, 21, 24, 27, 30, 33, 40)]
        fits = ((f"a total of {n:,}", cases.large_fit(fields["metric"], n).request) for n in totals)
        return Ladder(tuple(fits), patience=0.03)
    if fields["op"] == "estimate":
        trees = (cases.tree_fields(*tree) for tree in _LARGE_TREES)
        estimator = fields["estimator"]
        rungs = ((f"{t['bins']:,} bins", cases.estimate_request(t, estimator)) for t in trees)
        return Ladder(tuple(rungs), patience=0.3)
    return None
