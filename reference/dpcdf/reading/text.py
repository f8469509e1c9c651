"""Bytes to lines, a block at a time."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from dpcdf.exceptions import InputError, LimitError
from dpcdf.reading.options import Listener, Options

BLOCK = 2**16
MAX_LINE = 2**22

# UTF-32 comes first because its little-endian mark starts like UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_UNPACK = "unpack it, or pipe it in with - as the file name"
_OTHER_FORMATS = {
    rb"PK\x03\x04": "a workbook or a zip archive: save the sheet as CSV, or unpack it",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook: save the sheet as CSV",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": f"compressed: {_UNPACK}",
    rb"PAR1\x15|ARROW1\0|\x93NUMPY|SQLite format 3\0": "binary data: export it as CSV",
}
_TRAILING_SPACES = re.compile(r"(?<! ) ++(?=\n)")


def blocks(
    stream: BinaryIO, size: int | None, options: Options, listener: Listener
) -> Iterator[list[str]]:
    """Lists of lines that each end in a newline, whatever the file's line ends.

    The footer is left out. Trailing spaces are cut, so that a line of spaces is a blank line.
    """
    held: list[str] = []
    for lines in _decoded(stream, size, options.encoding, listener):
        lines = held + lines
        cut = _start_of_footer(lines, options.skip_footer or 0)
        held = lines[cut:]
        yield lines[:cut]


def _decoded(
    stream: BinaryIO, size: int | None, declared: str | None, listener: Listener
) -> Iterator[list[str]]:
    data = stream.read(BLOCK)
    encoding = _marked_encoding(data) or declared or _wide_encoding(data) or "utf-8"
    # Code pages agree with UTF-8 on digits, quotes and delimiters. So other bytes are carried
    # along undecoded, and need an encoding only if they turn up in the name or a number.
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
    rest, count, done = "", 0, 0
    while True:
        try:
            text = rest + decoder.decode(data, final=not data)
        except UnicodeError:
            raise InputError(
                f"the text at or after line {count + 1} is not valid {encoding}: "
                "the file is damaged, or needs another --encoding"
            ) from None
        if len(text.partition("\n")[0]) > MAX_LINE:
            raise LimitError(
                f"line {count + 1} is longer than the limit of {MAX_LINE:,} characters"
            )
        if text and not data:
            text += "\n"
        end = text.rfind("\n") + 1
        text, rest = text[:end], text[end:]
        lines = list(io.StringIO(_TRAILING_SPACES.sub("", text) if " \n" in text else text))
        count, done = count + len(lines), done + len(data)
        listener.progress(count, done / size if size else None)
        yield lines
        if not data:
            return
        data = stream.read(BLOCK)


def _marked_encoding(start: bytes) -> str | None:
    for signature, advice in _OTHER_FORMATS.items():
        if re.match(signature, start):
            raise InputError(f"it is not text but {advice}")
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 without a mark shows itself: every other byte of a digit or delimiter is zero."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _start_of_footer(lines: list[str], length: int) -> int:
    cut = len(lines)
    while length and cut:
        cut -= 1
        length -= bool(lines[cut].strip(" \t,;|\n"))
    return cut


def undecoded(text: str) -> bool:
    """Whether `text` holds bytes that were not UTF-8."""
    return re.search("[\udc80-\udcff]", text) is not None
