"""Lines to rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Protocol

from dpcdf.exceptions import LimitError
from dpcdf.reading.spelling import trimmed
from dpcdf.reading.text import MAX_LINE


class Reader(Protocol):
    """What `csv.reader` returns."""

    @property
    def line_num(self) -> int: ...
    def __iter__(self) -> Iterator[list[str]]: ...


@dataclass(frozen=True)
class Row:
    """Cells, with the numbers of the first and last line that they stand on."""

    first: int
    last: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


def reader(blocks: Iterable[list[str]], delimiter: str, *, strict: bool) -> Reader:
    """A CSV reader that allows spaces around quotes. If strict, a stray quote is an error."""
    csv.field_size_limit(MAX_LINE)
    padding = re.compile(f'" ++(?={re.escape(delimiter)})')

    def tidy(lines: list[str]) -> list[str]:
        if not padding.search("".join(lines)):
            return lines
        return [padding.sub('"', line) for line in lines]

    lines = chain.from_iterable(map(tidy, blocks))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def filled_rows(lines: list[str], before: int, delimiter: str) -> list[Row]:
    """The rows that are not blank. `before` lines of the file precede `lines`."""
    rows, last = [], before
    parsed = reader([lines], delimiter, strict=False)
    try:
        for cells in parsed:
            first, last = last + 1, before + parsed.line_num
            if not is_blank(cells):
                rows.append(Row(first, last, cells))
    except csv.Error:
        raise LimitError(
            f"a cell on line {last + 1} is over {MAX_LINE:,} characters long"
        ) from None
    return rows


def is_blank(cells: list[str]) -> bool:
    """A lone empty cell is not blank: `""` is how a one-column file marks a missing value."""
    return cells != [""] and not any(map(trimmed, cells))
