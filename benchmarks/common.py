"""What the benchmarks share: data, a stopwatch, OpenDP's chain and Markdown tables."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
from numpy.typing import NDArray

SHAPES = ("uniform", "skewed", "sparse")


def bin_counts(shape: str, bins: int, samples: int) -> NDArray[np.int64]:
    """Seeded counts: even over the bins, falling as rank^−1.5, or all in ten bins."""
    generator = np.random.default_rng(0)
    if shape == "sparse":
        weights = np.bincount(generator.choice(bins, 10, replace=False), minlength=bins) * 1.0
    else:
        weights = np.arange(1, bins + 1) ** {"uniform": 0.0, "skewed": -1.5}[shape]
    return generator.multinomial(samples, weights / weights.sum())


def _processor_time() -> float:
    """Of this process and its finished children. Other programs disturb it less than the clock."""
    return time.process_time() + os.times().children_user + os.times().children_system


def seconds(
    work: Callable[..., object], *arguments: Any, repeats: int = 3, **options: Any
) -> float:
    """The least processor time of several calls."""
    times = []
    for _ in range(repeats):
        start = _processor_time()
        work(*arguments, **options)
        times.append(_processor_time() - start)
    return min(times)


def opendp_name() -> str:
    return f"OpenDP {version('opendp')}"


def opendp_chain(bins: int, branching: int) -> Callable[[Any], list[float]]:
    """OpenDP's tree, Laplace, consistency and CDF, at ε = 1 when one sample is replaced."""
    import opendp.prelude as dp

    dp.enable_features("contrib")
    space = dp.vector_domain(dp.atom_domain(T="i64")), dp.l1_distance(T="i64")
    tree = dp.t.make_b_ary_tree(*space, leaf_count=bins, branching_factor=branching)
    # Replacing a sample moves the counts by 2 in ℓ₁.
    noisy = tree >> dp.m.then_laplace(scale=float(tree.map(2)))
    if abs(noisy.map(2) - 1) > 1e-9:
        raise RuntimeError(f"OpenDP's chain spends ε = {noisy.map(2)}, not 1")
    return noisy >> dp.t.make_consistent_b_ary_tree(branching, TIA="i64") >> dp.t.make_cdf()


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is measured."""
    print(f"| {' | '.join(headings)} |\n|{' --- |' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
