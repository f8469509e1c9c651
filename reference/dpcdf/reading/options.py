"""What a user may say about a file, and how the reader talks back."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from dpcdf.exceptions import InputError, shown

ONE_COLUMN = "\x1f"
"""The delimiter of a file that has none: a character that no line is expected to hold."""


@dataclass(frozen=True)
class Options:
    """One field for each flag. `None` leaves the matter to the evidence in the file."""

    column: str | None = None
    delimiter: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_lines: int = 0
    skip_footer: int | None = None
    drop_bad: bool = False
    fill_bad: Fraction | None = None

    def __post_init__(self) -> None:
        if self.drop_bad and self.fill_bad is not None:
            raise InputError("give --drop-bad or --fill-bad, not both")
        if self.column is not None and not self.column.strip():
            raise InputError("--column needs a name, or a number counted from 1")
        if self.decimal_mark not in (None, ".", ","):
            raise InputError(
                f"--decimal-mark must be point or comma, not {shown(self.decimal_mark)}"
            )
        if self.delimiter is not None and (
            len(self.delimiter) != 1 or self.delimiter.isalnum() or self.delimiter in '"\r\n.+-'
        ):
            raise InputError(
                "--delimiter must be comma, semicolon, tab, space or one separating character, "
                f"not {shown(self.delimiter)}"
            )
        if self.encoding is not None:
            try:
                "0".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f"--encoding must be a name such as utf-8 or cp1252, not {shown(self.encoding)}"
                ) from None


@dataclass(frozen=True)
class Listener:
    """Where remarks go. They can depend on the data, so they are for its holder alone."""

    note: Callable[[str], None] = lambda message: None
    progress: Callable[[int, float | None], None] = lambda lines, share: None
    """Called with the lines read, and the share of the file they make up if its size is known."""
