"""The `dpcdf` command."""

from dpcdf.cli import terminal

SUMMARY = "Differentially private CDFs from tree mechanisms, computed exactly."


def main(arguments: list[str] | None = None) -> int:
    # Imported here so that `dpcdf-check` can share `terminal` without loading these.
    from dpcdf.cli.consistent import consistent
    from dpcdf.cli.error import error
    from dpcdf.cli.release import release

    commands = {
        "release": release,
        "error": error,
        "consistent": consistent,
    }
    return terminal.run(terminal.application("dpcdf", SUMMARY, commands), arguments)
