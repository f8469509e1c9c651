"""A file's column as samples, as bin counts, or as exact values."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, TypeVar

import numpy as np
from numpy.typing import NDArray

from dpcdf.bins import Bins, locate
from dpcdf.exceptions import InputError, LimitError, shown
from dpcdf.reading import cells, text
from dpcdf.reading.numbers import NumberReader, Numbers, Point
from dpcdf.reading.options import Listener, Options
from dpcdf.reading.spelling import MARKS

T = TypeVar("T")


def read_histogram(file: str, bins: Bins, options: Options, listener: Listener) -> list[int]:
    """The bin counts of a column of samples, in memory that does not grow with the file."""
    counts = {mark: np.zeros(bins.count, dtype=np.int64) for mark in MARKS}

    def add(numbers: Numbers) -> None:
        indices = locate(bins, _nearest_floats(numbers.texts), numbers.texts)
        for mark in numbers.marks:
            np.add.at(counts[mark], indices, 1)

    with _opened(file) as source:
        mark = _stream(source, options, listener, add).finish(Point.IF_PLAUSIBLE)
        return list(counts[mark].tolist())


def read_counts(file: str, bins: int, options: Options, listener: Listener) -> list[int]:
    """One whole number for each bin, in order."""
    with _opened(file) as source:
        surplus = InputError(
            f"it has more counts than the {bins:,} of --bins; --skip-footer 1 leaves out a total"
        )
        counts = _listed(source, options, listener, _count, bins, surplus, Point.NEVER)
        if len(counts) < bins:
            raise InputError(
                f"it has {len(counts):,} counts, but --bins is {bins:,}: "
                "every bin needs a row, with 0 if the bin is empty"
            )
        return counts


def read_values(file: str, most: int, options: Options, listener: Listener) -> list[str]:
    """Up to `most` finite numbers, in spellings that `exact` reads."""
    with _opened(file) as source:
        surplus = LimitError(f"it has more values than the limit of {most:,}")
        return _listed(source, options, listener, _finite, most, surplus, Point.IF_USUAL)


Source = tuple[BinaryIO, int | None]
"""A stream, and its size if that is known."""


@contextmanager
def _opened(file: str) -> Iterator[Source]:
    """The file, or standard input for `-`. A complaint about its content gains its name."""
    name = "standard input" if file == "-" else shown(file, 200)
    try:
        if file != "-":
            with Path(file).open("rb") as stream:
                yield stream, Path(file).stat().st_size
        elif sys.stdin is None:
            raise InputError("it is closed")
        else:
            yield sys.stdin.buffer, None
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def _stream(
    source: Source, options: Options, listener: Listener, add: Callable[[Numbers], None]
) -> NumberReader:
    layout, batches = cells.column(text.blocks(*source, options, listener), options, listener)
    reader = NumberReader(options, listener, layout.delimiter)
    for batch in batches:
        for numbers in reader.read(batch):
            add(numbers)
    return reader


def _listed(
    source: Source,
    options: Options,
    listener: Listener,
    convert: Callable[[str], T],
    most: int,
    surplus: InputError,
    assume: Point,
) -> list[T]:
    batches: list[Numbers] = []
    rows = dict.fromkeys(MARKS, 0)

    def add(numbers: Numbers) -> None:
        batches.append(numbers)
        for mark in numbers.marks:
            rows[mark] += len(numbers.texts)
        if max(rows.values()) > most:
            raise surplus

    mark = _stream(source, options, listener, add).finish(assume)
    values = []
    for numbers in (each for each in batches if mark in each.marks):
        for line, spelled in zip(numbers.lines, numbers.texts, strict=True):
            try:
                values.append(convert(spelled))
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
    return values


def _finite(spelled: str) -> str:
    if spelled.endswith("inf"):
        raise InputError(f"a count must be finite, not {shown(spelled)}")
    return spelled


def _count(spelled: str) -> int:
    if spelled.isdecimal():
        return int(spelled)
    number = Fraction(_finite(spelled))
    if number < 0 or number.denominator != 1:
        raise InputError(f"a count must be a whole number, 0 or more, not {shown(spelled)}")
    return number.numerator


def _nearest_floats(texts: list[str]) -> NDArray[np.float64]:
    try:
        return np.fromiter(map(float, texts), np.float64, len(texts))
    except ValueError:
        # A NaN sends a fraction down the exact path.
        return np.array([math.nan if "/" in each else float(each) for each in texts])
