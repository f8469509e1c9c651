"""From the first lines of a file: its delimiter, its header, and where the numbers start."""

import re
from collections import Counter
from dataclasses import dataclass

from dpcdf.exceptions import InputError, shown
from dpcdf.reading import names
from dpcdf.reading.options import ONE_COLUMN, Options
from dpcdf.reading.rows import Row, filled_rows
from dpcdf.reading.spelling import MARKS, is_damaged_number, is_number, spelling, trimmed
from dpcdf.reading.text import undecoded

# The comma is last because it also stands inside numbers, and often inside text.
DELIMITERS = ("\t", ";", "|", ",")


@dataclass(frozen=True)
class Layout:
    """The column is cell `position` of rows that have `width` cells, from line `start` on."""

    delimiter: str
    width: int
    position: int
    start: int
    remark: str = ""


Tables = dict[str, list[Row]]
"""The first rows, split at each delimiter that the file might have."""


def find_layout(head: list[str], options: Options) -> Layout:
    """`head` is the first lines after those that the user skips."""
    before, delimiter = options.skip_lines, options.delimiter
    if head and (declared := re.fullmatch(r'"?sep=([^\w"])"?\n', head[0], re.IGNORECASE)):
        head, before, delimiter = head[1:], before + 1, delimiter or declared[1]
    candidates = (delimiter,) if delimiter else (*DELIMITERS, ONE_COLUMN)
    tables = {each: filled_rows(head, before, each) for each in candidates}
    if not all(tables.values()):
        skips = options.skip_lines or options.skip_footer
        raise InputError("it is empty" + (" but for the skipped lines" if skips else ""))
    name = options.column
    if name is None:
        return _by_place(tables, None, options)
    if place := _place(tables, name, options):
        return _by_place(tables, place - 1, options)
    if options.header is False:
        width = _usual_width(tables[_delimiter(tables)])
        raise InputError(f"with --no-header, --column takes a number from 1 to {width}")
    layout = _by_name(tables, name)
    if layout is None:
        raise InputError(f"there is no column {shown(name)}: {_choices(tables)}")
    return layout


def _place(tables: Tables, name: str, options: Options) -> int | None:
    """A number is a column's place, unless it is too large for that or the header has it."""
    if not re.fullmatch(r"\s*[0-9]{1,9}\s*", name):
        return None
    rows = tables[_delimiter(tables)]
    number, width = int(name), _usual_width(rows)
    if not 1 <= number <= width:
        return None
    if options.header is False or not names.positions(rows[0].cells, name):
        return number
    if options.header is None and width > 1:
        raise InputError(_header_or_data(rows, 0))
    return None if options.header else number


def _by_name(tables: Tables, name: str) -> Layout | None:
    """The header is the row with the name. A title or a value can hold the name as well."""
    found = [
        (delimiter, index, places)
        for delimiter, rows in tables.items()
        for index, row in enumerate(rows)
        if len(row.cells) > 1 or delimiter == ONE_COLUMN or len(tables) == 1
        if (places := names.positions(row.cells, name))
        # A name such as 2024 would match a value too, so only titles may stand above it.
        if not is_number(name) or all(_is_title(above, row) for above in rows[:index])
    ]
    if not found:
        return None

    def merit(candidate: tuple[str, int, list[int]]) -> tuple[bool, int, int]:
        delimiter, index, places = candidate
        header, *below = tables[delimiter][index:]
        gap = next((i for i, row in enumerate(below) if is_number(row.cell(places[0]))), None)
        return gap is not None, _filled(header), -(gap or 0)

    delimiter, index, places = max(found, key=merit)
    rows = tables[delimiter]
    header = rows[index]
    if len(places) > 1:
        numbers = " or ".join(str(place + 1) for place in places[:9])
        raise InputError(f"several columns are named {shown(name)}: give --column {numbers}")
    above = rows[index - 1] if index else None
    if above and above.last + 1 == header.first and is_number(above.cell(places[0])):
        raise InputError(
            f"line {above.first} looks like data, but the header is on line {header.first}: "
            f"--skip-lines {header.first - 1} ignores everything above the header"
        )
    remark = f"the header is on line {header.first}; the lines above it are skipped"
    width = _width(header, rows[index + 1 :])
    return Layout(delimiter, width, places[0], header.last + 1, remark if index else "")


def _is_title(row: Row, header: Row) -> bool:
    return _filled(row) < _filled(header) and not any(map(is_number, row.cells))


def _width(header: Row, below: list[Row]) -> int:
    """The header's width, unless the rows differ from it only by empty cells at the end."""
    usual = _usual_width(below or [header])
    spare = [
        cell for row in below if len(row.cells) == usual for cell in row.cells[len(header.cells) :]
    ]
    return len(header.cells) if any(map(trimmed, spare + header.cells[usual:])) else usual


def _by_place(tables: Tables, position: int | None, options: Options) -> Layout:
    delimiter = _delimiter(tables)
    if len(tables) > 1 and delimiter == "," and not position and _one_column(tables, options):
        delimiter = ONE_COLUMN
    rows = tables[delimiter]
    width = _usual_width(rows)
    if position is None:
        used = {i for row in rows if len(row.cells) == width for i, c in enumerate(row.cells) if c}
        if len(used) > 1:
            raise InputError(f"choose a column with --column: {_choices(tables)}")
        position = min(used, default=0)
    if options.header is not None:
        return Layout(
            delimiter, width, position, rows[0].last + 1 if options.header else rows[0].first
        )
    index = _first_data_row(rows, position)
    if index == 0:
        _refuse_numbers_as_names(rows, position)
        return Layout(delimiter, width, position, rows[0].first)
    header = rows[index - 1]
    label = shown(trimmed(header.cell(position)) or delimiter.join(header.cells))
    remark = f"line {header.first} ({label}) is taken as the header, and the numbers start below it"
    return Layout(delimiter, width, position, header.last + 1, remark)


def _first_data_row(rows: list[Row], position: int) -> int:
    """The first number, or the run of missing and mistyped values that leads up to it."""
    index = next((i for i, row in enumerate(rows) if is_number(row.cell(position))), None)
    if index is None:
        return 0 if is_damaged_number(rows[0].cell(position)) else 1
    width = _usual_width(rows)
    while index and _could_be_data(rows[index - 1], position, width):
        index -= 1
    if (
        index
        and len(rows[index - 1].cells) == width
        and _is_doubtful_header(rows, index - 1, position)
    ):
        raise InputError(_header_or_data(rows, index - 1))
    return index


def _is_doubtful_header(rows: list[Row], index: int, position: int) -> bool:
    """It may be a row of data with a bad cell if it holds a number, or has a header above it."""
    row, above = rows[index], rows[index - 1]
    if rows[index + 1].first > row.last + 1 or row.cells[0].startswith("# "):
        return any(map(is_number, row.cells))
    stacked = index > 0 and above.last + 1 == row.first and _filled(above) >= _filled(row)
    stacked = stacked and not above.cells[0].startswith("# ")
    return stacked or any(map(is_number, row.cells + row.cell(position).split()))


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _could_be_data(row: Row, position: int, width: int) -> bool:
    if position >= len(row.cells) or len(row.cells) != width:
        return any(map(is_number, row.cells))
    return is_damaged_number(row.cells[position])


def _refuse_numbers_as_names(rows: list[Row], position: int) -> None:
    """A top row may be a header although the wanted cell is a number or empty: `id,2024`."""
    top, *below = rows
    for i, cell in enumerate(top.cells if below else []):
        if not is_number(cell) and all(is_number(row.cell(i)) for row in below):
            raise InputError(_header_or_data(rows, 0))


def _header_or_data(rows: list[Row], index: int) -> str:
    skip = f"--skip-lines {rows[index].first - 1} and " if index else ""
    return (
        f"line {rows[index].first} ({names.listed(rows[index].cells[:5])}) could be a header or "
        f"data: give {skip}--header or --no-header"
    )


def _one_column(tables: Tables, options: Options) -> bool:
    """Whether lines such as `1,5` are one number each, and not two."""
    marks = [options.decimal_mark] if options.decimal_mark else MARKS
    lines = tables[ONE_COLUMN]
    numeric = [any(spelling(row.cells[0], mark) for mark in marks) for row in lines]
    body = _body(lines)
    if 2 * sum(numeric[-len(body) :]) <= len(body):
        return False
    first = numeric.index(True)
    commas = {row.cells[0].count(",") for row, number in zip(lines, numeric, strict=True) if number}
    if len(commas) > 1:
        return True
    if first and not is_damaged_number(above := lines[first - 1].cells[0]):
        return "," not in above
    if options.decimal_mark:
        return True
    raise InputError(
        f"line {lines[first].first} ({shown(lines[first].cells[0])}) could be one number or "
        "several: give --decimal-mark point or comma for one, or --delimiter comma and --column"
    )


def _delimiter(tables: Tables) -> str:
    """The first that splits most rows alike."""
    for delimiter, rows in tables.items():
        body, width = _body(rows), _usual_width(rows)
        if width > 1 and 2 * sum(len(row.cells) == width for row in body) > len(body):
            return delimiter
    return list(tables)[-1]


def _body(rows: list[Row]) -> list[Row]:
    """The rows past any titles: the later half, or all three of a tiny file."""
    return rows[min(len(rows) // 2, max(len(rows) - 3, 0)) :]


def _usual_width(rows: list[Row]) -> int:
    counts = Counter(len(row.cells) for row in _body(rows))
    return max(counts, key=lambda width: (counts[width], width))


def _choices(tables: Tables) -> str:
    """The columns that exist, for a message."""
    rows = tables[_delimiter(tables)]
    width = _usual_width(rows)
    table = [row.cells for row in rows if len(row.cells) == width]
    top = next((i for i, cells in enumerate(table) if any(map(is_number, cells))), len(table))
    headers = table[:top] or [row.cells for row in rows[:1] if not any(map(is_number, row.cells))]
    if not headers:
        span = f"1 to {width}" if width > 1 else "1, unless --delimiter splits the lines"
        return f"it seems to have no header, so --column takes a number ({span})"
    header = max(headers, key=lambda cells: sum(map(bool, cells)))
    choices = f"the columns are {names.listed(header)}"
    if any(undecoded(cell) or "\0" in cell for cell in header):
        return f"{choices}; they are not UTF-8, so give --encoding (cp1252, for example)"
    if len(header) == 1 and len(header[0].split()) > 1:
        return f"{choices}; if that is several names, give --delimiter"
    return choices
