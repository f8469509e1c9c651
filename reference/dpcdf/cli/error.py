"""`dpcdf error`: the exact error of a tree."""

from decimal import Context
from fractions import Fraction
from typing import Annotated

import typer
from rich.table import Table

from dpcdf.cli import terminal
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
    levels = Table(box=None, pad_edge=False)
    for heading in ("level", "branching", "nodes", "budget", "noise scale"):
        levels.add_column(heading, justify="right", overflow="fold")
    rows = zip(tree.branching, tree.sizes, mechanism.budgets, mechanism.scales, strict=True)
    for number, row in enumerate(rows, start=1):
        levels.add_row(str(number), *map(str, row))
    terminal.stdout.print(levels)
    print(f"\n{tree.bins:,} bins, ε = {mechanism.epsilon}, {estimator} estimator")
    print(f"squared error      {_spell(squared_error)}")
    typical = _decimal(squared_error / tree.bins, root=True)
    print(f"RMS error a count  {typical}")


def _decimal(number: Fraction, *, root: bool = False) -> str:
    digits = Context(prec=4 if root else 9)
    value = Context(prec=20).divide(number.numerator, number.denominator)
    return f"{digits.sqrt(value) if root else digits.plus(value):g}"


def _spell(number: Fraction) -> str:
    if number.denominator == 1:
        return str(number)
    exact = str(number) if len(str(number)) <= 40 else "--json prints the exact fraction"
    return f"{_decimal(number)} ({exact})"
