"""`dpcdf-check explain`: one claim, with all its steps."""

from typing import Annotated

import typer

from dpcdf.cli import terminal
from dpcdf.exceptions import InputError, shown


def explain(
    claim_id: Annotated[str, typer.Argument(metavar="ID", help="As `dpcdf-check paper` lists it.")],
    as_json: terminal.JsonFlag = False,
) -> None:
    """Settle one claim, and show its assumptions and every step.

    The exit status is 1 if its verdict differs from the one on record, or its correction does not
    hold.

    \b
    Examples:
      dpcdf-check explain thm:e2tree
      dpcdf-check explain lem:optbranch --json
    """
    from dpcdf_check import ledger
    from dpcdf_check.report import records, text

    matches = ledger.select([claim_id])
    if matches[0].id != claim_id:
        raise InputError(
            f"{shown(claim_id)} names a part of the paper: choose a claim under it, "
            f"such as {matches[0].id}"
        )
    selected = ledger.with_corrections(matches[:1])
    found = ledger.collect(selected, ledger.audit(selected))
    entry = found.entries[0]
    if as_json:
        terminal.print_json(records.explained(entry, found))
    else:
        terminal.stdout.print(*text.explained(entry, found), sep="\n", soft_wrap=True)
    if not found.passed:
        raise typer.Exit(1)
