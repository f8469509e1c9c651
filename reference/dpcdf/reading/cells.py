"""The cells of one column, in batches, without holding the file."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from dpcdf.exceptions import InputError, shown
from dpcdf.reading import rows
from dpcdf.reading.layout import Layout, find_layout
from dpcdf.reading.options import Listener, Options
from dpcdf.reading.spelling import trimmed

HEAD_LINES = 200
_HEAD_CHARACTERS = 2**20
_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|insgesamt|totale|totaal|итого|合计|合計):?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Batch:
    """Cells and their lines. A row of the wrong width is an empty cell, explained in `ragged`."""

    cells: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    ragged: dict[int, str] = field(default_factory=dict)


def column(
    blocks: Iterator[list[str]], options: Options, listener: Listener
) -> tuple[Layout, Iterator[Batch]]:
    """Look at the head of the file at once, and read the rest on demand."""
    blocks = _without(blocks, options.skip_lines)
    taken: list[str] = []
    head: list[str] = []
    filled = size = 0
    for lines in blocks:
        taken += lines
        for line in lines:
            if filled >= HEAD_LINES or (size >= _HEAD_CHARACTERS and filled > 1):
                break
            head.append(line)
            filled, size = filled + (line != "\n"), size + len(line)
        if len(head) < len(taken):
            break
    layout = find_layout(head, options)
    if layout.remark:
        listener.note(layout.remark)
    data = _without(chain([taken], blocks), layout.start - 1 - options.skip_lines)
    return layout, _batches(data, layout, options, listener)


def _without(blocks: Iterator[list[str]], count: int) -> Iterator[list[str]]:
    for lines in blocks:
        yield lines[count:]
        count = max(count - len(lines), 0)


def _batches(
    blocks: Iterator[list[str]], layout: Layout, options: Options, listener: Listener
) -> Iterator[Batch]:
    """One batch for each block of lines, so that its size is bounded however wide the rows."""
    before = supplied = line = layout.start - 1

    def counted() -> Iterator[list[str]]:
        nonlocal supplied
        for lines in blocks:
            supplied += len(lines)
            yield lines

    reader = rows.reader(counted(), layout.delimiter, strict=True)
    width, position = layout.width, layout.position
    batch, stop, blanks, inner_blanks = Batch(), 0, 0, 0
    last, last_line = [""], 0
    try:
        for row in reader:
            line = before + reader.line_num
            if len(row) == width and trimmed(cell := row[position]):
                last, last_line, inner_blanks = row, line, blanks
            elif rows.is_blank(row):
                blanks += 1
                continue
            elif len(row) != width:
                cell = ""
                batch.ragged[line] = f"the row has {len(row)} cells where the table has {width}"
            batch.cells.append(cell)
            batch.lines.append(line)
            if line >= stop:
                yield batch
                batch, stop = Batch(), supplied
    except csv.Error:
        raise InputError(
            f"line {line + 1}: a quoted cell does not end where it should; "
            'close it, and double any " inside it'
        ) from None
    if batch.cells:
        yield batch
    _refuse_total(last, last_line, options, listener)
    if width == 1 and inner_blanks:
        listener.note(f"blank lines ({inner_blanks:,}) are skipped, not taken as missing values")


def _refuse_total(row: list[str], line: int, options: Options, listener: Listener) -> None:
    for cell in row:
        if _TOTAL.fullmatch(trimmed(cell)):
            doubt = f"line {line} ({shown(trimmed(cell))}) looks like a row of totals"
            if options.skip_footer is None:
                raise InputError(
                    f"{doubt}: --skip-footer 1 leaves it out, --skip-footer 0 keeps it"
                )
            listener.note(f"{doubt}, and is read as data")
