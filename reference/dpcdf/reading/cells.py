"""The cells of one column, in batches, without holding the file."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, repeat

from dpcdf.exceptions import InputError, shown
from dpcdf.reading import rows
from dpcdf.reading.layout import Layout, find_layout
from dpcdf.reading.options import Listener, Options
from dpcdf.reading.spelling import PADDING, trimmed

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
    ragged: dict[int, tuple[int, int]] = field(default_factory=dict)
    """By line: the width of the row, and of the table."""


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
    return layout, _Scan(data, layout).batches(options, listener)


def _without(blocks: Iterator[list[str]], count: int) -> Iterator[list[str]]:
    for lines in blocks:
        yield lines[count:]
        count = max(count - len(lines), 0)


class _Scan:
    """One batch for each block of lines, so that its size is bounded however wide the rows."""

    def __init__(self, blocks: Iterator[list[str]], layout: Layout) -> None:
        self._layout = layout
        self._blocks = self._counted(blocks)
        self._supplied = self._line = layout.start - 1
        self._blanks = self._inner_blanks = 0
        self._last, self._last_line = [""], 0

    def batches(self, options: Options, listener: Listener) -> Iterator[Batch]:
        for lines in self._blocks:
            if batch := self._split(lines):
                yield batch
            else:
                yield from self._parse(lines)
        _refuse_total(self._last, self._last_line, options, listener)
        if self._layout.width == 1 and self._inner_blanks:
            listener.note(
                f"blank lines ({self._inner_blanks:,}) are skipped, not taken as missing values"
            )

    def _counted(self, blocks: Iterator[list[str]]) -> Iterator[list[str]]:
        for lines in filter(None, blocks):
            self._supplied += len(lines)
            yield lines

    def _split(self, lines: list[str]) -> Batch | None:
        """What `_parse` would give, faster, for a block of full rows without quotes."""
        delimiter, width, position = (
            self._layout.delimiter,
            self._layout.width,
            self._layout.position,
        )
        text = "".join(lines)
        if '"' in text or delimiter == " ":
            return None
        flat = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        if (
            flat[width :: width + 1].count("\n") != len(lines)
            or len(flat) != len(lines) * (width + 1) + 1
        ):
            return None
        cells = list(map(str.strip, flat[position : -1 : width + 1], repeat(PADDING)))
        if not all(cells):
            return None
        first, self._line = self._line + 1, self._supplied
        self._saw(flat[-width - 2 : -2])
        return Batch(cells, list(range(first, self._line + 1)))

    def _parse(self, lines: list[str]) -> Iterator[Batch]:
        """Go on into later blocks for as long as a quoted cell spans the join."""
        reader = rows.reader(chain([lines], self._blocks), self._layout.delimiter, strict=True)
        width, position = self._layout.width, self._layout.position
        batch, before, stop = Batch(), self._line, self._supplied
        try:
            for row in reader:
                line = self._line = before + reader.line_num
                cell = row[position].strip(PADDING) if len(row) == width else ""
                if cell:
                    self._saw(row)
                if not cell and rows.is_blank(row):
                    self._blanks += 1
                else:
                    batch.cells.append(cell)
                    batch.lines.append(line)
                    if len(row) != width:
                        batch.ragged[line] = len(row), width
                if line >= stop:
                    if batch.cells:
                        yield batch
                    if line == self._supplied:
                        return
                    batch, stop = Batch(), self._supplied
        except csv.Error:
            raise InputError(
                f"line {self._line + 1}: a quoted cell does not end where it should; "
                'close it, and double any " inside it'
            ) from None

    def _saw(self, row: list[str]) -> None:
        self._last, self._last_line, self._inner_blanks = row, self._line, self._blanks


def _refuse_total(row: list[str], line: int, options: Options, listener: Listener) -> None:
    for cell in row:
        if _TOTAL.fullmatch(trimmed(cell)):
            doubt = f"line {line} ({shown(trimmed(cell))}) looks like a row of totals"
            if options.skip_footer is None:
                raise InputError(
                    f"{doubt}: --skip-footer 1 leaves it out, --skip-footer 0 keeps it"
                )
            listener.note(f"{doubt}, and is read as data")
