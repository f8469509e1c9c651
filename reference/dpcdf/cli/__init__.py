"""The `dpcdf` command."""

from collections.abc import Callable

from dpcdf.cli import terminal

SUMMARY = "Differentially private CDFs from tree mechanisms, computed exactly."


def main(arguments: list[str] | None = None) -> int:
    # Imported here so that `dpcdf-check` can share `terminal` without loading these.
    from dpcdf.cli.consistent import consistent
    from dpcdf.cli.design import design
    from dpcdf.cli.error import error
    from dpcdf.cli.release import release

    commands: dict[str, Callable[..., None]] = {
        "release": release,
        "error": error,
        "design": design,
        "consistent": consistent,
    }
    return terminal.run(terminal.application("dpcdf", SUMMARY, commands), arguments)
