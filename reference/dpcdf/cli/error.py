"""`dpcdf error`: the exact error of a tree."""

from typing import Annotated

import typer

from dpcdf.cli import terminal
from dpcdf.cli.display import print_error, print_table
from dpcdf.mechanisms import TreeMechanism


def error(
    branching: Annotated[str, typer.Option(help="Branching factors from the top, as 16,16.")],
    bins: Annotated[str | None, typer.Option(help="K. [default: all the leaves]")] = None,
    epsilon: Annotated[str | None, typer.Option(help="ε, split equally. [default: 1]")] = None,
    budgets: Annotated[str | None, typer.Option(help="One budget a level, as 1/3,2/3.")] = None,
    estimator: Annotated[
        str, typer.Option(help="covering, refined or least-squares.")
    ] = "covering",
    as_json: terminal.JsonFlag = False,
) -> None:
    """Print a tree's exact expected squared error.

    The error is summed over the K cumulative counts, under continuous Laplace noise, before
    consistency. It does not depend on the data.

    \b
    Examples:
      dpcdf error --branching 16,16
      dpcdf error --branching 10,10,10 --bins 997 --estimator least-squares --json
    """
    mechanism = TreeMechanism(
        terminal.items(branching),
        bins=bins,
        epsilon=epsilon,
        budgets=None if budgets is None else terminal.items(budgets),
    )
    tree, squared_error = mechanism.tree, mechanism.squared_error(estimator)
    if as_json:
        terminal.print_json(
            {
                "branching": tree.branching,
                "bins": tree.bins,
                "budgets": mechanism.budgets,
                "epsilon": mechanism.epsilon,
                "estimator": estimator,
                "squared_error": squared_error,
            }
        )
        return
    levels = zip(tree.branching, tree.sizes, mechanism.budgets, mechanism.scales, strict=True)
    print_table(
        ("level", "branching", "nodes", "budget", "noise scale"),
        [(str(number), *map(str, level)) for number, level in enumerate(levels, start=1)],
    )
    print(f"\n{tree.bins:,} bins, ε = {mechanism.epsilon}, {estimator} estimator")
    print_error(squared_error, tree.bins)
