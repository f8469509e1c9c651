"""Cells to numbers: the decimal mark, and what to do with cells that are no number.

The cell that shows the decimal mark can be the last of a stream that cannot be read twice. So
both readings are handed on until one is ruled out, and the caller keeps a result for each.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from dpcdf.exceptions import InputError, shown
from dpcdf.reading.cells import Batch
from dpcdf.reading.options import Listener, Options
from dpcdf.reading.spelling import CURRENCIES, MARKS, is_number, spellings, trimmed
from dpcdf.reading.text import undecoded

_NAMES = {".": "point", ",": "comma"}
_ANY_MARK = re.compile("[.,．，]")


class Point(Enum):
    """When to read 1.234 as a decimal, with a note, though no cell shows the decimal mark."""

    NEVER = auto()
    IF_USUAL = auto()
    """Unless semicolons part the cells: programs write those where the comma is the mark."""
    IF_PLAUSIBLE = auto()
    """And unless cells like 950 stand among cells like 17.000, as with thousands."""


@dataclass(frozen=True)
class Numbers:
    """Plain spellings and their lines, if the file's decimal mark is one of `marks`."""

    marks: tuple[str, ...]
    texts: list[str]
    lines: list[int]


@dataclass(frozen=True)
class Witness:
    line: int
    cell: str

    def __str__(self) -> str:
        return f"line {self.line} ({shown(trimmed(self.cell))})"


class NumberReader:
    """Feed every batch to `read`, then ask `finish` which reading was right."""

    def __init__(self, options: Options, listener: Listener, delimiter: str) -> None:
        self._options, self._listener, self._delimiter = options, listener, delimiter
        self._marks: tuple[str, ...] = (options.decimal_mark,) if options.decimal_mark else MARKS
        self._proof: Witness | None = None
        self._doubt: Witness | None = None
        self._currencies: set[str] = set()
        self._comma_in_doubt = self._bare = self._padded = False
        self._good = self._bad = self._first_bad = 0

    def read(self, batch: Batch) -> Iterator[Numbers]:
        joined = "\n".join(batch.cells)
        self._check_currency(joined)
        if not _ANY_MARK.search(joined):
            texts, failed = spellings(batch.cells, ".")
            self._bare |= len(failed) < len(texts)
            readings = {self._marks: texts}
        else:
            results = {mark: spellings(batch.cells, mark) for mark in self._marks}
            if len(self._marks) > 1:
                self._weigh(batch, results["."], results[","])
            failed = results[self._marks[0]][1]
            readings = {(mark,): results[mark][0] for mark in self._marks}
        self._check_failures(batch, failed)
        for marks, texts in readings.items():
            yield self._repaired(Numbers(marks, texts, batch.lines), failed)

    def finish(self, assume: Point) -> str:
        """The decimal mark of the whole column."""
        if not self._good:
            raise InputError("the column holds no numbers")
        if self._bad:
            done = "dropped" if self._options.drop_bad else "filled"
            self._listener.note(
                f"rows without a number ({self._bad:,}, from line {self._first_bad}) are {done}"
            )
        if self._marks == (",",) and self._proof:
            self._listener.note(f"the decimal mark is the comma, as {self._proof} shows")
        if len(self._marks) > 1 and self._doubt:
            unusual = assume is Point.NEVER or self._delimiter == ";" or self._comma_in_doubt
            if unusual or (assume is Point.IF_PLAUSIBLE and self._bare and self._padded):
                raise InputError(
                    f"{self._doubt} could have a decimal mark or a thousands separator, and no "
                    "other cell shows which: give --decimal-mark point or --decimal-mark comma"
                )
            self._listener.note(
                f"{self._doubt} is read with a decimal point; "
                "if the point separates thousands, give --decimal-mark comma"
            )
        return self._marks[0]

    def _weigh(
        self, batch: Batch, point: tuple[list[str], list[int]], comma: tuple[list[str], list[int]]
    ) -> None:
        """A cell that is a number under one mark alone proves that mark."""
        if telling := set(point[1]) ^ set(comma[1]):
            place = min(telling)
            self._marks = (".",) if point[0][place] else (",",)
            self._proof = Witness(batch.lines[place], batch.cells[place])
            return
        pairs = list(zip(point[0], comma[0], strict=True))
        doubtful = [place for place, (one, other) in enumerate(pairs) if one != other]
        if doubtful and not self._doubt:
            self._doubt = Witness(batch.lines[doubtful[0]], batch.cells[doubtful[0]])
        self._comma_in_doubt |= "." in "".join(comma[0])
        self._bare |= len(doubtful) + len(point[1]) < len(pairs)
        self._padded = self._padded or any(point[0][place].endswith("0") for place in doubtful)

    def _check_currency(self, joined: str) -> None:
        self._currencies.update(sign for sign in CURRENCIES if sign in joined)
        if len(self._currencies) > 1:
            raise InputError(
                f"the column mixes currencies: {' and '.join(sorted(self._currencies))}"
            )

    def _check_failures(self, batch: Batch, failed: list[int]) -> None:
        options = self._options
        self._good += len(batch.cells) - len(failed)
        self._bad += len(failed)
        for place in failed:
            witness = Witness(batch.lines[place], batch.cells[place])
            self._first_bad = self._first_bad or witness.line
            if witness.cell and self._proof and is_number(witness.cell):
                raise InputError(
                    f"{self._proof} and {witness} disagree about the decimal mark: correct the "
                    "file, or give --decimal-mark with --fill-bad VALUE or --drop-bad"
                )
            # Under the right encoding it may be a number, so it is not for dropping.
            if not options.encoding and undecoded(witness.cell):
                raise InputError(f"{witness} is not UTF-8: give --encoding (cp1252, for example)")
            if not options.drop_bad and options.fill_bad is None:
                fault = self._fault(witness.cell, batch.ragged.get(witness.line))
                raise InputError(
                    f"line {witness.line}: {fault}; --fill-bad VALUE fills in such rows, "
                    "--drop-bad drops them, --skip-footer N leaves out a footer"
                )

    def _fault(self, cell: str, widths: tuple[int, int] | None) -> str:
        text = trimmed(cell)
        if widths:
            return f"the row has {widths[0]} cell{'s' * (widths[0] > 1)}, not {widths[1]}"
        if not text:
            return "the cell is empty"
        if is_number(text):
            return f"{shown(text)} is not a number with a decimal {_NAMES[self._marks[0]]}"
        if re.fullmatch(r"[+-]?[0-9]++[.,]?[0-9]*+([eE][+-]?[0-9]+)?", text):
            return f"{shown(text)} has too many digits or too large an exponent"
        return f"{shown(text)} is not a number"

    def _repaired(self, numbers: Numbers, failed: list[int]) -> Numbers:
        if not failed:
            return numbers
        if self._options.drop_bad:
            lines = [line for line, text in zip(numbers.lines, numbers.texts, strict=True) if text]
            return Numbers(numbers.marks, list(filter(None, numbers.texts)), lines)
        fill = str(self._options.fill_bad)
        return Numbers(numbers.marks, [text or fill for text in numbers.texts], numbers.lines)
