"""From noisy node counts to cumulative counts, at the speed of floats, for counts of any size.

Nothing here sees the data or the noise, only their sum. So no rounding here can cost privacy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dpcdf import estimators
from dpcdf.consistency import consistent, consistent_floats
from dpcdf.mechanisms import TreeMechanism
from dpcdf.randomness import MACHINE_BOUND, Integers

# Up to this N a double keeps 16 bits after the point. Past it, consistency runs on rationals.
FLOAT_TOTAL = 2**36


@dataclass(frozen=True, eq=False)
class Estimate:
    """The unbiased cumulative counts, as exact integers plus floats of the size of the noise."""

    base: Integers
    offset: NDArray[np.float64]

    @property
    def total(self) -> int:
        return int(self.base[-1])

    def moved(self, steps: NDArray[np.float64]) -> NDArray[np.int64]:
        """`base` plus the whole numbers `steps`, exactly, and then clipped to 0 … N."""
        if np.abs(steps).max() < MACHINE_BOUND:
            moved = self.base + steps.astype(np.int64)
        else:
            moved = self.base + np.array([int(step) for step in steps], dtype=object)
        return np.asarray(np.clip(moved, 0, self.total), dtype=np.int64)


def relative_variances(mechanism: TreeMechanism) -> list[float]:
    """Each level's noise variance, as a fraction of the largest."""
    variances = mechanism.variances
    return [float(variance / max(variances)) for variance in variances]


def fast_estimate(
    mechanism: TreeMechanism, noisy: Sequence[Integers], total: int, estimator: str
) -> Estimate:
    """`estimators.estimate`, with no large count ever turned into a float.

    Every estimator is linear and returns noiseless counts unchanged. So the noisy leaves serve
    as a first guess, and the estimator runs only on how far the other nodes are from that guess.
    """
    size = total + max(np.abs(row.astype(float)).sum() for row in noisy)
    guess = noisy[-1].astype(np.int64 if size < MACHINE_BOUND // 4 else object)
    guess[-1] += total - guess.sum()
    tree = mechanism.tree
    rows = zip(noisy, tree.node_counts(guess), strict=True)
    gaps = [(row - guessed).astype(float) for row, guessed in rows]
    offset = estimators.estimate(tree, gaps, 0.0, relative_variances(mechanism), estimator)
    return Estimate(guess.cumsum(), offset)


def exact_estimate(
    mechanism: TreeMechanism, noisy: Sequence[Integers], total: int, estimator: str
) -> tuple[Fraction, ...]:
    """`estimators.estimate` on rationals."""
    rows = [np.array([Fraction(count) for count in row.tolist()], dtype=object) for row in noisy]
    counts = estimators.estimate(
        mechanism.tree, rows, Fraction(total), mechanism.variances, estimator
    )
    return tuple(map(Fraction, counts))


def made_consistent(estimate: Estimate, metric: str) -> tuple[int, ...]:
    """The nearest consistent counts.

    Hamming distance counts exact matches, which a fraction never gives, so it gets whole numbers.
    """
    offset = np.rint(estimate.offset) if metric == "hamming" else estimate.offset
    if estimate.total <= FLOAT_TOTAL:
        values = estimate.base.astype(float) + offset
        return tuple(consistent_floats(values, estimate.total, metric).tolist())
    pairs = zip(estimate.base.tolist(), offset.tolist(), strict=True)
    return consistent([b + Fraction(o) for b, o in pairs], estimate.total, metric).cumulative
