"""`dpcdf release`: a private CDF from a file."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from dpcdf import releases
from dpcdf.cli import files, results, terminal
from dpcdf.exceptions import InputError, shown
from dpcdf.reading import read_counts, read_histogram

_DROPPED = (
    "note: with --drop-bad the published number of samples counts only the rows kept, and ε does "
    "not protect whether a row has a value; --fill-bad does"
)


def release(
    context: typer.Context,
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A table such as a CSV file; - for standard input."),
    ],
    bins: Annotated[str, typer.Option(metavar="K", help="The number of bins, of equal width.")],
    ends: Annotated[
        tuple[str, str] | None,
        typer.Option(
            "--range",
            metavar="A B",
            help="The bins cover [A, B); other values go to the end bins. Choose it without "
            "looking at the data.  [required, unless --counts]",
        ),
    ] = None,
    epsilon: Annotated[
        str | None,
        typer.Option(metavar="E", help="The privacy budget ε.  [required, unless --budgets]"),
    ] = None,
    column: files.Column = None,
    counts: Annotated[
        bool, typer.Option("--counts", help="FILE holds K bin counts in order, not samples.")
    ] = False,
    contributions: Annotated[
        str,
        typer.Option(
            metavar="L",
            help="Protect people who have up to L rows each. This is assumed, not checked.",
        ),
    ] = "1",
    quantiles: Annotated[
        str, typer.Option(metavar="LEVELS", help="Levels from 0 to 1, at no further cost.")
    ] = "0.25,0.5,0.75",
    confidence: Annotated[
        str, typer.Option(metavar="P", help="The coverage of the error bars and of the band.")
    ] = "0.95",
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", readable=False, help="Write every bin to a .csv or .json file."
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", readable=False, help="Draw the CDF to a .png, .svg or .pdf file."
        ),
    ] = None,
    as_json: terminal.JsonFlag = False,
    branching: Annotated[
        str | None,
        typer.Option(metavar="N,N", help="Branching factors from the top.  [default: designed]"),
    ] = None,
    budgets: Annotated[
        str | None, typer.Option(metavar="E,E", help="One budget for each level of --branching.")
    ] = None,
    estimator: Annotated[
        str, typer.Option(metavar="NAME", help="least-squares, refined or covering.")
    ] = "least-squares",
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="For consistency: l2, l1, hamming or none.")
    ] = "l2",
    seed: Annotated[
        str | None, typer.Option(metavar="S", help="Repeatable noise. The result is NOT private.")
    ] = None,
    delimiter: files.Delimiter = None,
    decimal_mark: files.DecimalMark = None,
    encoding: files.Encoding = None,
    header: files.Header = None,
    skip_lines: files.SkipLines = 0,
    skip_footer: files.SkipFooter = None,
    fill_bad: files.FillBad = None,
    drop_bad: files.DropBad = False,
) -> None:
    """Release a differentially private CDF of one column.

    The number of rows is public, and one row is one person unless --contributions says
    otherwise. Every run spends ε again. Standard output and the written files may be published;
    standard error may not, as its notes describe the data.

    \b
    Examples:
      dpcdf release incomes.csv --column income --range 0 200000 --bins 200 --epsilon 1
      dpcdf release changes.txt --range -5 5 --bins 100 --epsilon 1/2 --plot cdf.png
      dpcdf release counts.csv --counts --range 0 100 --bins 100 --epsilon 1 --output cdf.csv
    """
    if ends is None and not counts:
        raise InputError("--range A B is required: a range taken from the data would reveal it")
    if epsilon is None and budgets is None:
        raise InputError("--epsilon is required")
    options = files.options(context)
    levels = releases.quantile_levels(terminal.items(quantiles) if quantiles.strip() else [])
    with ExitStack() as stack:
        table = _claim(stack, output, "--output", (".csv", ".json"), file)
        picture = _claim(stack, plot, "--plot", (".png", ".svg", ".pdf"), file)
        plan = releases.plan(
            bins=bins,
            range=ends,
            epsilon=epsilon,
            branching=None if branching is None else terminal.items(branching),
            budgets=None if budgets is None else terminal.items(budgets),
            estimator=estimator,
            metric=metric,
            contributions=contributions,
            confidence=confidence,
            seed=seed,
        )
        if picture:
            from dpcdf import plot as drawing

            drawing.check_range(plan.grid.low, plan.grid.high)
        with files.listening() as listener:
            if counts:
                histogram = read_counts(file, plan.grid.count, options, listener)
            else:
                histogram = read_histogram(file, plan.grid, options, listener)
        if drop_bad and not counts:
            terminal.note(_DROPPED)
        result = plan.run(histogram)
        found = result.quantiles(levels)
        if table and table.suffix.lower() == ".csv":
            results.write_csv(result, table)
        elif table:
            table.write_text(terminal.to_json(results.fields(result, found)) + "\n", "ascii")
        if picture:
            label = ("value" if ends else "bin") if counts else column or "value"
            drawing.save(result, found, label, picture)
    if as_json:
        terminal.print_json(results.fields(result, found))
    else:
        results.print_summary(result, found)


def _claim(
    stack: ExitStack, path: Path | None, flag: str, suffixes: tuple[str, ...], source: str
) -> Path | None:
    """Where to write what becomes `path` once the whole release has succeeded."""
    if path is None:
        return None
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} must end in {' or '.join(suffixes)}, not {shown(path, 200)}")
    if path.exists() and _is_source(path, source):
        raise InputError(f"{flag} would overwrite the input file {shown(path, 200)}")
    return stack.enter_context(terminal.whole_file(path))


def _is_source(path: Path, source: str) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(0) if source == "-" else Path(source).stat())
    except OSError:
        return False
