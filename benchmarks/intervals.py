"""How often the 95% error bars and band hold the true counts, and how wide they are."""

from collections.abc import Iterator

import numpy as np
from common import bin_counts, print_table

import dpcdf

SAMPLES = 10_000

# data, K, ε, estimator, metric, releases
CASES = (
    ("uniform", 256, "1", "least-squares", "l2", 1000),
    ("skewed", 256, "1", "least-squares", "l2", 1000),
    ("sparse", 256, "1", "least-squares", "l2", 1000),
    ("sparse", 1024, "1", "least-squares", "l2", 500),
    ("skewed", 64, "1", "least-squares", "none", 1000),
    ("skewed", 64, "1", "refined", "l1", 1000),
    ("sparse", 64, "1", "covering", "hamming", 1000),
    ("skewed", 64, "0.001", "least-squares", "l2", 1000),
    ("uniform", 64, "10", "least-squares", "l2", 1000),
    ("uniform", 64, "40", "least-squares", "l2", 1000),
    ("uniform", 2, "2", "covering", "l2", 1000),
)


def rows() -> Iterator[tuple[object, ...]]:
    for number, (shape, bins, epsilon, estimator, metric, trials) in enumerate(CASES):
        counts = bin_counts(shape, bins, SAMPLES)
        bounds = []
        for seed in range(10**6 * number, 10**6 * number + trials):
            result = dpcdf.release_counts(
                counts, epsilon=epsilon, estimator=estimator, metric=metric, seed=seed
            )
            bounds.append([(each.lower, each.upper) for each in (result.error_bars, result.band)])
        # The last count is N, so it is always covered and is left out.
        lower, upper = np.moveaxis(np.array(bounds)[..., :-1], 2, 0)
        truth = counts.cumsum()[:-1]
        held, widths = (lower <= truth) & (truth <= upper), (upper - lower).mean(axis=(0, 2))
        bars, band = held[:, 0].mean(axis=0), held[:, 1].all(axis=1).mean()
        yield (
            *(shape, bins, epsilon, estimator, metric, trials),
            *(f"{bars.mean():.1%}", f"{bars.min():.1%}", f"{widths[0]:.0f}"),
            *(f"{band:.1%}", f"{widths[1]:.0f}"),
        )


if __name__ == "__main__":
    case = ("data", "K", "ε", "estimator", "metric", "releases")
    print_table((*case, "bars hold", "worst bin", "bar width", "band holds", "band width"), rows())
