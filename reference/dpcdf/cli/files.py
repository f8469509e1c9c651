"""The flags that describe an input file, and progress while it is read."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from dpcdf.cli import terminal
from dpcdf.exact import exact
from dpcdf.reading import Listener, Options

PROGRESS_LINES = 1_000_000

_WORDS = {"point": ".", "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}

Column = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The column's name, or its place counted from 1."),
]
Delimiter = Annotated[
    str | None,
    typer.Option(metavar="CHAR", help="comma, semicolon, tab, space or any one character."),
]
DecimalMark = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The other mark separates thousands.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="For a file that is not Unicode, as cp1252.")
]
Header = Annotated[
    bool | None,
    typer.Option("--header/--no-header", help="Whether the first row names the columns."),
]
SkipLines = Annotated[
    int, typer.Option(min=0, metavar="N", show_default=False, help="Ignore the first N lines.")
]
SkipFooter = Annotated[
    int | None,
    typer.Option(
        min=0, max=10_000, metavar="N", help="Ignore the last N lines that are not blank."
    ),
]
FillBad = Annotated[
    str | None, typer.Option(metavar="VALUE", help="Read a row that has no number as VALUE.")
]
DropBad = Annotated[bool, typer.Option("--drop-bad", help="Drop the rows that have no number.")]


def options(context: typer.Context) -> Options:
    """The flags above, from a command that has a parameter for each."""
    given = context.params
    delimiter, mark, fill = given["delimiter"], given["decimal_mark"], given["fill_bad"]
    return Options(
        column=given["column"],
        delimiter=delimiter and _WORDS.get(delimiter.lower(), delimiter),
        decimal_mark=mark and _WORDS.get(mark.lower(), mark),
        encoding=given["encoding"],
        header=given["header"],
        skip_lines=given["skip_lines"],
        skip_footer=given["skip_footer"],
        drop_bad=given["drop_bad"],
        fill_bad=None if fill is None else exact(fill, "--fill-bad"),
    )


@contextmanager
def listening() -> Iterator[Listener]:
    """Progress as a bar on a terminal, or a line for each million in a log. Then the notes."""
    notes: list[str] = []
    live = terminal.stderr.is_interactive
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
    bar = Progress(*columns, console=terminal.stderr, transient=True, disable=not live)
    task = bar.add_task("", total=None, visible=False)
    reported = 0

    def progress(lines: int, share: float | None) -> None:
        nonlocal reported
        if live and lines >= PROGRESS_LINES // 10:
            text = f"read {lines:,} lines"
            bar.update(task, description=text, total=share and 1, completed=share, visible=True)
        elif not live and lines // PROGRESS_LINES > reported:
            reported = lines // PROGRESS_LINES
            terminal.note(f"read {lines:,} lines" + (f" ({share:.0%})" if share else ""))

    if live:
        bar.start()
    try:
        yield Listener(notes.append, progress)
    finally:
        if live:
            bar.stop()
    for note in notes:
        terminal.note(f"note: {note}")
