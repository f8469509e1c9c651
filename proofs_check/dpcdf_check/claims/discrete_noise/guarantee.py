"""The privacy of `dpcdf.release`."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any
from unittest.mock import patch

from dpcdf import noise, privacy, releases
from dpcdf.consistency import METRICS
from dpcdf.mechanisms import TreeMechanism
from dpcdf.randomness import seeded_source
from dpcdf_check.claims.discrete_noise import sampler
from dpcdf_check.claims.discrete_noise.law import SOURCE, log_mass
from dpcdf_check.claims.preliminaries.datasets import worst_loss
from dpcdf_check.claims.trees import levels
from dpcdf_check.kernel import Case, Check, claim, facts

RELEASES: tuple[dict[str, Any], ...] = (
    {"epsilon": Fraction(1, 3)},
    {"epsilon": Fraction(1, 2), "branching": [2, 2, 3]},
    {"budgets": [Fraction(1, 7), Fraction(2, 5)], "branching": [3, 4]},
    {"budgets": [Fraction(3, 4), Fraction(1, 9)], "branching": [5, 2], "contributions": 2},
)
COUNTS = (3, 0, 1, 0, 0, 9, 2, 0, 4, 1)


def _replayed_releases() -> Iterator[Case]:
    """Draw the noise again from a release's seed, at the scales that the proof is about."""
    for seed, options in enumerate(RELEASES):
        made = releases.release_counts(COUNTS, metric="none", seed=seed, **options)
        each = options.get("contributions", 1)
        mechanism = TreeMechanism(made.branching, bins=len(COUNTS), budgets=made.budgets)
        tree, source = mechanism.tree, seeded_source(seed)
        scales = [privacy.level_scale(budget, each) for budget in made.budgets]
        drawn = [
            noise.discrete_laplace(scale, size, source).tolist()
            for scale, size in zip(scales, tree.sizes, strict=True)
        ]
        same = list(made.cumulative) == mechanism.cumulative(COUNTS, drawn, made.estimator)
        asked = options.get("epsilon") or sum(options["budgets"])
        lost = worst_loss(tree.node_counts, scales, tree.bins, each, each)
        yield Case(
            same and lost == made.epsilon == asked,
            branching=made.branching,
            epsilon=asked,
            L=each,
            seed=seed,
            same_release=same,
            loss=lost,
        )


def _same_noisy_counts() -> Iterator[Case]:
    """Give two datasets the same noisy counts, and compare all that their releases hold."""
    mechanism = TreeMechanism([2, 3])
    noisy = mechanism.noisy_counts([9, 0, 4, 30, 2, 5], [[3, -7], [-2, 1, 0, 8, -6, 4]])

    def published(samples: list[int], metric: str) -> tuple[object, ...]:
        with patch.object(releases, "noisy_nodes", return_value=[n.astype(int) for n in noisy]):
            made = releases.release(
                samples, range=(0, 6), bins=6, epsilon=1, branching=[2, 3], metric=metric, seed=0
            )
        return made, made.error_bars, made.band, made.quantiles([Fraction(1, 2)])

    for metric in (*METRICS, "none"):
        yield Case(published([0] * 50, metric) == published([2, 9] * 25, metric), metric=metric)


@claim(
    "sec:dp/discrete-privacy",
    SOURCE,
    origin="dpcdf",
    about=[releases.release, releases.noisy_nodes, privacy.level_scale],
)
def discrete_privacy(c: Check) -> None:
    """From uniform random integers, add independent discrete Laplace noise of scale 2L/ε_i to each
    node of level i. Then anything computed from those noisy counts and the public N is ε-DP for
    ε = Σ ε_i, when up to L samples are replaced. That `release` does just this is tested on
    examples. The running time is not covered.
    """
    c.rests_on(sampler.sampler_law)
    c.prove(log_mass, levels.person_privacy, assuming=[facts.density_ratio, facts.post_processing])
    c.tie(
        "Seeded releases are the estimator on noise of those scales, whose exact loss is ε",
        _replayed_releases(),
    )
    c.tie("Two datasets with the same noisy counts give the same release", _same_noisy_counts())
