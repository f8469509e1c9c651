"""One test vector. Its fields are the keys in the files, in order."""

from dataclasses import dataclass
from typing import Any

from dpcdf_check.oracle.protocol import Request


@dataclass(frozen=True)
class Vector:
    id: str
    aim: str
    """The bug that it aims at."""
    request: Request
    intermediate: dict[str, Any]
    expected: dict[str, Any]
