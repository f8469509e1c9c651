"""The `dpcdf-check` command."""

from collections.abc import Callable

from dpcdf.cli import terminal

SUMMARY = "Audit the claims of arXiv 2409.18573, and test other implementations of its mechanism."


def main(arguments: list[str] | None = None) -> int:
    commands: dict[str, Callable[..., None]] = {}
    return terminal.run(terminal.application("dpcdf-check", SUMMARY, commands), arguments)
