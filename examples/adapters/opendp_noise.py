"""OpenDP's binning, privacy map and noise as a subject. See docs/adapters.md.

--swap         calibrate to a symmetric distance of 2, which is one replaced sample
--exact-edges  pass edges that agree with exact decimal arithmetic
--floats       add OpenDP's noise for floats, not its noise for integers
"""

import sys
from functools import cache

import numpy as np
import opendp.prelude as dp
from bridge import edges, serve

dp.enable_features("contrib")
DISTANCE = 2 if "--swap" in sys.argv else 1
KIND = "f64" if "--floats" in sys.argv else "i64"
FLOATS = dp.atom_domain(T="f64", nan=False)


def histogram(samples, low, high, bins):
    inner = edges(low, high, bins)[1:-1]
    find_bin = dp.t.make_find_bin(dp.vector_domain(FLOATS), dp.symmetric_distance(), inner)
    indices = np.array(find_bin(list(map(float, samples))), dtype=int)
    return np.bincount(indices, minlength=bins).tolist()


@cache
def scale_for(budget):
    """The least scale at which OpenDP's privacy map gives `budget` for one level's histogram."""
    samples = dp.vector_domain(dp.atom_domain(T=int)), dp.symmetric_distance()
    level = samples >> dp.t.then_count_by_categories([0, 1], null_category=False)
    # The loss is inversely proportional to the scale.
    return (level >> dp.m.then_laplace(1.0)).map(DISTANCE) / budget


def scales(branching, bins, budgets):
    return [scale_for(budget) for budget in budgets]


def noisy(nodes, scale, repeat):
    domain = dp.vector_domain(FLOATS if KIND == "f64" else dp.atom_domain(T=KIND))
    laplace = dp.m.make_laplace(domain, dp.l1_distance(T=KIND), scale)
    values = np.tile(nodes, repeat).astype(float if KIND == "f64" else np.int64)
    return np.reshape(laplace(values), (repeat, -1))


def release(branching, bins, budgets, estimator, counts, repeat):
    """The covering estimator around OpenDP's noise."""
    nodes, node, cumulative = np.array(counts), np.arange(1, bins), 0
    for factor, budget in zip(branching[::-1], budgets[::-1], strict=True):
        prefix = np.insert(noisy(nodes, scale_for(budget), repeat).cumsum(axis=1), 0, 0, axis=1)
        cumulative = cumulative + prefix[:, node] - prefix[:, node - node % factor]
        nodes, node = np.add.reduceat(nodes, np.arange(0, len(nodes), factor)), node // factor
    return np.insert(cumulative, bins - 1, sum(counts), axis=1).tolist()


law = "laplace" if KIND == "f64" else "discrete-laplace"
hello = {"estimators": ["covering"], "noise": law, "infinities": True}
serve(hello, histogram=histogram, scales=scales, release=release)
