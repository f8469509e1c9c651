"""Matching the name that a user asks for with the cells of a header."""

import unicodedata

from dpcdf.exceptions import shown
from dpcdf.reading.spelling import trimmed
from dpcdf.reading.text import undecoded

_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1259), 437, 850, 866, 874, 932, 936, 949, 950)),
    *("mac-roman", "koi8-r", "euc-jp", "iso8859-2", "iso8859-15"),
)
_LONGEST_NAME = 400
_MOST_LISTED = 40


def positions(cells: list[str], name: str) -> list[int]:
    """Where `name` stands: as written, or else in any case, spacing or common code page.

    >>> positions(["Age", " AGE "], "age"), positions(["Age", "age"], "age")
    ([0, 1], [1])
    """
    as_written = [i for i, cell in enumerate(cells) if trimmed(cell) == trimmed(name)]
    key = _key(name)
    return as_written or [i for i, cell in enumerate(cells) if key in map(_key, _readings(cell))]


def listed(cells: list[str]) -> str:
    more = f" and {len(cells) - _MOST_LISTED:,} more" if len(cells) > _MOST_LISTED else ""
    return ", ".join(shown(trimmed(cell)) for cell in cells[:_MOST_LISTED]) + more


def _key(name: str) -> str:
    # numpy.savetxt writes its header as a comment.
    words = unicodedata.normalize("NFKC", trimmed(name).removeprefix("# ")).casefold().split()
    return " ".join(words)


def _readings(cell: str) -> list[str]:
    """Bytes that spell the very name asked for in some code page are evidence, not a guess."""
    if len(cell) > _LONGEST_NAME or not undecoded(cell):
        return [cell]
    raw = cell.encode("utf-8", "surrogateescape")
    return [raw.decode(page, "replace") for page in _CODE_PAGES]
