"""The designed tree against lower ones, under the discrete noise that a release really adds."""

import math

from common import print_table

import dpcdf
from dpcdf import noise, variance

BINS = 1024


def error(mechanism: dpcdf.TreeMechanism) -> str:
    variances = [noise.variance(math.exp(-1 / scale)) for scale in mechanism.scales]
    return f"{variance.squared_error(mechanism.tree, variances, 'least-squares'):,.0f}"


def row(epsilon: int) -> tuple[str, ...]:
    best = dpcdf.design(BINS, epsilon)
    designed = dpcdf.TreeMechanism(best.branching, bins=BINS, budgets=best.budgets)
    lower = (dpcdf.TreeMechanism(branching, epsilon=epsilon) for branching in ([32, 32], [BINS]))
    return str(epsilon), error(designed), *map(error, lower)


if __name__ == "__main__":
    print_table(("ε", "designed", "32,32", "flat"), map(row, (1, 3, 5, 10, 15, 20)))
