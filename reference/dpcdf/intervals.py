"""Error bars and the simultaneous band.

Both are laid around the unbiased estimate, whose error has a law that depends on public
parameters alone. So they cover for every dataset, and consistency cannot spoil them.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dpcdf import estimators, tails, variance
from dpcdf.mechanisms import TreeMechanism
from dpcdf.postprocess import Estimate, relative_variances

# The band aims at this share of the misses allowed. That costs little width, and leaves room for
# the luck of its simulation and for running it in floats.
CAUTION = Fraction(2, 3)

_MOST_TRIALS = 600
_USUAL_WORK = 2**21
_MOST_WORK = 2**26
_ALWAYS_AFFORDED = 30  # what 95% needs
_BATCH = 2**16
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Interval:
    """Bounds on the true cumulative counts: one integer a bin, both ends included."""

    lower: tuple[int, ...]
    upper: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """An estimate with the law of its error. `seed` is independent of the release's noise."""

    mechanism: TreeMechanism
    estimator: str
    estimate: Estimate
    miss: Fraction
    seed: int

    def error_bars(self, published: tuple[int, ...] | None) -> Interval:
        """Each bin's bounds fail with chance at most `miss`."""
        return _interval(*self._around(self._proved_radius(self.miss)), published)

    def band(self, published: tuple[int, ...] | None) -> Interval:
        """The chance that any bin's bounds fail is at most `miss`."""
        lower, upper = self._around(self._band_radius())
        # True counts never fall, so a lower bound holds to its right, an upper bound to its left.
        lower, upper = np.maximum.accumulate(lower), np.minimum.accumulate(upper[::-1])[::-1]
        return _interval(lower, upper, published)

    @cached_property
    def _spreads(self) -> NDArray[np.float64]:
        """Each count's standard deviation, in units of that of the noisiest node."""
        relative = relative_variances(self.mechanism)
        return np.sqrt(variance.bin_variances(self.mechanism.tree, relative, self.estimator))

    def _proved_radius(self, miss: Fraction) -> float:
        scales = self.mechanism.scales
        return tails.radius(float(min(scales)), float(max(scales)), float(miss))

    def _band_radius(self) -> float:
        """The m-th largest of the worst errors in m·n − 1 simulated releases.

        The real worst error is one more draw from the same law, so it is among the m largest of
        all m·n with chance at most 1/n.
        """
        bins = self.mechanism.tree.bins
        if bins == 1:
            return 0
        one_in = math.ceil(1 / (CAUTION * self.miss))
        if one_in > max(_ALWAYS_AFFORDED, _MOST_WORK // bins):
            return self._proved_radius(self.miss / (bins - 1))
        rank = max(1, min(_MOST_TRIALS, _USUAL_WORK // bins) // one_in)
        trials, batch = rank * one_in - 1, max(1, _BATCH // bins)
        generator = np.random.default_rng(self.seed)
        sizes = [min(batch, trials - done) for done in range(0, trials, batch)]
        worst = np.concatenate([self._worst_errors(generator, size) for size in sizes])
        return float(np.sort(worst)[-rank])

    def _worst_errors(self, generator: np.random.Generator, trials: int) -> NDArray[np.float64]:
        tree, noise = self.mechanism.tree, []
        for scale, size in zip(self.mechanism.scales, tree.sizes, strict=True):
            # Discrete Laplace noise is the difference of two exponentials rounded down.
            gains, losses = np.floor(generator.exponential(float(scale), (2, trials, size)))
            noise.append(gains - losses)
        relative = relative_variances(self.mechanism)
        errors = estimators.estimate(tree, noise, 0.0, relative, self.estimator)
        return np.asarray((np.abs(errors[:, :-1]) / self._spreads[:-1]).max(axis=1))

    def _around(self, radius: float) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The least and greatest whole numbers within `radius` spreads of the estimate."""
        offset, reach = self.estimate.offset, radius * self._spreads
        # Discrete errors can equal the radius exactly, and rounding must not turn that into a miss.
        reach += _ROUNDING * (1 + reach + np.abs(offset))
        moved = self.estimate.moved
        return moved(np.ceil(offset - reach)), moved(np.floor(offset + reach))


def _interval(
    lower: NDArray[np.int64], upper: NDArray[np.int64], published: tuple[int, ...] | None
) -> Interval:
    """The bounds, widened to hold the published counts and never to be empty."""
    ends = np.array([lower, upper] if published is None else [lower, upper, published])
    return Interval(tuple(ends.min(axis=0).tolist()), tuple(ends.max(axis=0).tolist()))
