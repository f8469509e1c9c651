"""The time of exact consistency at K = 10⁶ and N = 10⁹."""

from collections.abc import Iterator

import numpy as np
from common import bin_counts, print_table, seconds

import dpcdf

BINS, SAMPLES = 10**6, 10**9


def rows() -> Iterator[tuple[str, ...]]:
    noise = np.random.default_rng(0).laplace(0, 50, BINS)
    even, sparse = (bin_counts(shape, BINS, SAMPLES).cumsum() for shape in ("uniform", "sparse"))
    inputs = {
        "uniform data, whole-number noise": even + noise.round().astype(np.int64),
        "uniform data, float noise": even + noise,
        "sparse data, float noise": sparse + noise,
        "falling from N to 0, float noise": even[::-1] + noise,
    }
    for name, noisy in inputs.items():
        times = (seconds(dpcdf.consistent, noisy, SAMPLES, m, repeats=1) for m in ("l2", "l1"))
        yield name, *(f"{time:.1f} s" for time in times)


if __name__ == "__main__":
    print_table(("noisy counts", "l2", "l1"), rows())
