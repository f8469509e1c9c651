"""What a subject's replies say of its accuracy and privacy, whether or not they are right.

An estimator is linear in the noise, so its reply to no noise gives its bias, and its replies to
one unit of noise at each node in turn give its coefficients.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from dpcdf import privacy
from dpcdf_check.oracle import answers, cases, comparison
from dpcdf_check.oracle.protocol import Request, Value
from dpcdf_check.oracle.report import Accuracy

PROBE = cases.tree_fields([4, 3, 2], 21, [0.5, 0.3, 0.2])
"""Mixed branching, unequal budgets that sum to 1, and an incomplete node at each upper level."""


def probes(estimator: str) -> list[Request]:
    """The request with no noise, then one for each node, from the top level down."""
    silent = cases.estimate_request(PROBE, estimator, unit=0)
    sizes = answers.mechanism(PROBE).tree.sizes
    units = [
        [[int((i, v) == (level, node)) for v in range(n)] for i, n in enumerate(sizes)]
        for level, size in enumerate(sizes)
        for node in range(size)
    ]
    return [silent, *(silent | {"noise": noise} for noise in units)]


def epsilon_given(scales: Sequence[Value]) -> float | None:
    """The privacy that noise of these scales gives. None if a level has no noise."""
    if min(scales) < 1e-50:
        return None
    return float(sum(privacy.HISTOGRAM_SENSITIVITY / scale for scale in scales))


def accuracy(
    estimator: str, replies: Sequence[Sequence[Value]], scales: Sequence[Value] | None, law: str
) -> Accuracy:
    """From the replies to `probes`, and the subject's own scales if it gives them."""
    mechanism, requests = answers.mechanism(PROBE), probes(estimator)
    silent, *others = np.array(replies, dtype=float)
    variances = privacy.laplace_variance(np.array(scales or mechanism.scales, dtype=float))
    coefficients = np.array(others) - silent
    squared_error = np.repeat(variances, mechanism.tree.sizes) @ (coefficients**2).sum(axis=1)
    weights = comparison.weights_used(requests[1], replies[1], law)
    return Accuracy(
        estimator=estimator,
        bias=float(np.abs(silent - list(accumulate(requests[0]["counts"]))).max()),
        squared_error=float(squared_error),
        closed_form=mechanism.squared_error(estimator),
        weights=None if estimator == "covering" else weights,
    )
