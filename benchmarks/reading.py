"""Time and memory of `dpcdf release` on long files. Prints a Markdown table.

    python benchmarks/reading.py [ROWS]

Each run is a fresh process. Time is its CPU time, start-up included; memory is its peak resident
size. Needs Linux or macOS, and about 35 bytes of temporary disk space a row.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from common import print_table

DISTINCT_ROWS = 100_000
EUROPEAN = str.maketrans(",.", ".,")
COMMAND = "import sys; from dpcdf.cli import main; sys.exit(main())"


@dataclass(frozen=True)
class Case:
    name: str
    header: str
    row: Callable[[float], str]
    flags: str = "--range 0 200000 --bins 1000"
    encoding: str = "utf-8"


def census(x: float) -> str:
    return f"{int(x) % 80},1,{int(x) % 16},3,{x:.0f},0"


CENSUS = "age,sex,education,race,income,married"
PLAIN = Case("six columns of integers", CENSUS, census)
OTHERS = (
    Case("the same in UTF-16", CENSUS, census, encoding="utf-16"),
    Case("one column of 17-digit floats", "income", repr),
    Case(
        "semicolons, quotes, `1.234,56`",
        "name;income",
        lambda x: f'"Name; {int(x)}";' + f"{x:,.2f}".translate(EUROPEAN),
    ),
    Case("decimal mark in doubt to the end", "income", lambda x: f"{1 + x % 998:.3f}"),
    Case(
        "a tenth of the cells empty",
        "id,income",
        lambda x: f"7,{x:.2f}" if int(x) % 10 else "7,",
        "--range 0 200000 --bins 1000 --fill-bad 0",
    ),
    Case(
        "every value on an edge, K = 100,000",
        "income",
        lambda x: f"{x % 1000:.2f}",
        "--range 0 1000 --bins 100000",
    ),
)


def write(case: Case, rows: int, path: Path) -> None:
    generator = random.Random(0)
    lines = [case.row(generator.lognormvariate(10.5, 0.6)) + "\n" for _ in range(DISTINCT_ROWS)]
    with path.open("w", encoding=case.encoding) as stream:
        stream.write(case.header + "\n")
        for done in range(0, rows, DISTINCT_ROWS):
            stream.write("".join(lines[: rows - done]))


def measure(case: Case, rows: int, path: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of one release."""
    arguments = ["release", str(path), "--column", "income", "--epsilon", "1", "--json"]
    with tempfile.TemporaryFile() as output:
        command = [sys.executable, "-c", COMMAND, *arguments, *case.flags.split()]
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        if process.returncode or json.load(output)["samples"] != rows:
            sys.exit(f"the release failed on: {case.name}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, peak / 1e6


def results(most: int) -> Iterator[tuple[str, ...]]:
    runs = [(PLAIN, most // 10), (PLAIN, most // 2), *((case, most) for case in (PLAIN, *OTHERS))]
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "rows.csv")
        for case, rows in runs:
            write(case, rows, path)
            seconds, peak = measure(case, rows, path)
            size = path.stat().st_size / 1e6
            yield case.name, f"{rows:,}", f"{size:.0f}", f"{seconds:.1f}", f"{peak:.0f}"


if __name__ == "__main__":
    headings = ("file", "rows", "file MB", "CPU seconds", "peak MB")
    print_table(headings, results(int(sys.argv[1]) if len(sys.argv) > 1 else 10**7))
