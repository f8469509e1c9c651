"""What both commands share: output streams, JSON, files written whole, and exit statuses."""

import json
import os
import secrets
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from dpcdf.exceptions import InputError, printable, shown

FORMAT = 1

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]

# Markup and emoji are off so that users' text stays text. Style with rich.text.Text.
stdout = Console(markup=False, emoji=False, highlight=False)
stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)


def to_json(fields: Mapping[str, Any]) -> str:
    """One JSON object with the format version. Fractions become strings."""
    return json.dumps({"format": FORMAT, **fields}, default=_spell, allow_nan=False)


def _spell(value: object) -> str:
    if isinstance(value, Fraction):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def print_json(fields: Mapping[str, Any]) -> None:
    print(to_json(fields))


def note(message: str) -> None:
    """One line on standard error, with control characters escaped."""
    print(printable(message), file=sys.stderr)


def items(text: str) -> list[str]:
    """The entries of a comma-separated option."""
    return [item.strip() for item in text.split(",")]


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A scratch path that becomes `path` only if the block finishes.

    It is created on entry, so an unwritable destination is refused before any work is done.
    """
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {shown(path, 200)}: it is not a regular file")
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        scratch.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {shown(path, 200)}: {error.strerror}") from None
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def application(
    name: str, summary: str, commands: Mapping[str, Callable[..., None]]
) -> typer.Typer:
    """A command with `--version` and the given subcommands."""
    app = typer.Typer(name=name, help=summary, add_completion=False, rich_markup_mode=None)

    @app.callback(invoke_without_command=True)
    def options(
        context: typer.Context,
        show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    ) -> None:
        if show_version:
            print(name, version("dpcdf"))
            raise typer.Exit
        if context.invoked_subcommand is None:
            print(context.get_help())

    for word, command in commands.items():
        app.command(word)(command)
    return app


def run(app: typer.Typer, arguments: list[str] | None = None) -> int:
    """Run a command and return its exit status: 0 success, 1 a check failed, 2 bad input."""
    # Exact results can be longer than Python's default cap. Inputs have their own limit.
    sys.set_int_max_str_digits(0)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = app(arguments, prog_name=app.info.name, standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except InputError as error:
        message = str(error)
    except typer.TyperException as error:
        message = " ".join(error.format_message().split())
    except OSError as error:
        message = (
            f"{error.strerror}: {shown(error.filename, 200)}" if error.filename else str(error)
        )
    note(f"{app.info.name}: {message}")
    return 2
