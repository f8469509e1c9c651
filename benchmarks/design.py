"""The time of the whole `dpcdf design` command, start-up included."""

import subprocess
import sys
from collections.abc import Iterator

from common import print_table, seconds

COMMAND = (sys.executable, "-c", "from dpcdf.cli import main; raise SystemExit(main())", "design")
FLAGS = ("", "--equal-budgets", "--no-padding")


def run(arguments: str) -> None:
    subprocess.run([*COMMAND, *arguments.split()], check=True, stdout=subprocess.DEVNULL)


def rows() -> Iterator[tuple[str, ...]]:
    # 720,720 has as many divisors as any K up to a million.
    for bins in (1000, 720_720, 10**6):
        for estimator in ("least-squares", "refined", "covering"):
            options = f"--bins {bins} --estimator {estimator}"
            times = (seconds(run, f"{options} {flag}", repeats=1) for flag in FLAGS)
            yield f"{bins:,}", estimator, *(f"{time:.1f} s" for time in times)


if __name__ == "__main__":
    print_table(("K", "estimator", "no flag", *(f"`{flag}`" for flag in FLAGS[1:])), rows())
