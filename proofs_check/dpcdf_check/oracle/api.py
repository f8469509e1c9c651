"""`conform` and its relatives, for Python callers."""

import os
import shlex
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any, TypeAlias

from dpcdf.exact import positive, whole
from dpcdf.exceptions import InputError, LimitError
from dpcdf_check.oracle import answers, runner
from dpcdf_check.oracle.callables import Calls, Subject
from dpcdf_check.oracle.process import Process
from dpcdf_check.oracle.protocol import Channel, Request, encode
from dpcdf_check.oracle.replays import read_request
from dpcdf_check.oracle.report import Report

Command: TypeAlias = Sequence[str | os.PathLike[str]]

DEFAULT_TIMEOUT = 20
MAX_TIMEOUT = 86_400
_LONGEST_REPLAY = 4000


def conform(
    subject: Subject | Command,
    *,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
    replay: str | Mapping[str, Any] | None = None,
) -> Report:
    """Test an implementation: Python functions, or a command that speaks the protocol.

    `seed` chooses the generated inputs. A command has `timeout` seconds for each reply. With
    `replay`, only that request is tested.

    >>> add_remove = Subject(scales=lambda branching, bins, budgets: [1 / b for b in budgets])
    >>> report = conform(add_remove)
    >>> report.passed, report.epsilon, report.failures[0].input
    (False, 2.0, {'op': 'scales', 'branching': [2], 'bins': 1, 'budgets': [1]})
    """
    seed, seconds = whole(seed, "the seed", 0, 2**64), positive(timeout, "the timeout")
    if seconds > MAX_TIMEOUT:
        raise LimitError(f"the timeout is above the limit of {MAX_TIMEOUT:,} seconds")
    only = None if replay is None else read_request(replay)
    command = None if isinstance(subject, Subject) else _words(subject)
    channel: Channel = (
        Calls(subject) if isinstance(subject, Subject) else Process(_words(subject), float(seconds))
    )

    def replayer(request: Request | None) -> str:
        text = None if request is None else encode(request)
        option, value = (
            ("replay", text) if text and len(text) <= _LONGEST_REPLAY else ("seed", seed)
        )
        if command is None:
            return f"assert_conforms(subject, {option}={value!r})"
        patience = [] if seconds == DEFAULT_TIMEOUT else ["--timeout", f"{float(seconds):g}"]
        options = [*patience, f"--{option}", str(value)]
        return shlex.join(["dpcdf-check", "conform", *options, "--", *command])

    with closing(channel):
        return runner.run(channel, seed, replayer, only)


def _words(command: Command) -> list[str]:
    is_list = isinstance(command, Sequence) and not isinstance(command, str) and len(command) > 0
    if not is_list or not all(isinstance(word, str | os.PathLike) for word in command):
        raise InputError(
            'the subject must be a Subject, or a command such as ["python", "mine.py"]'
        )
    return [os.fspath(word) for word in command]


def assert_conforms(
    subject: Subject | Command,
    *,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
    replay: str | Mapping[str, Any] | None = None,
) -> Report:
    """As `conform`, but raise AssertionError, with the report as its message, on a failure."""
    __tracebackhide__ = True
    report = conform(subject, seed=seed, timeout=timeout, replay=replay)
    if not report.passed:
        raise AssertionError(f"the subject does not conform\n\n{report}")
    return report


def expected(request: str | Mapping[str, Any]) -> list[Any]:
    """The exact values of the reply to `request`. For `consistent`, they are one optimum.

    >>> expected({"op": "scales", "branching": [4, 4], "bins": 16, "budgets": [0.3, 0.7]})
    [Fraction(20, 3), Fraction(20, 7)]
    """
    valid = read_request(request)
    if valid["op"] in ("hello", "release"):
        raise InputError(f"{valid['op']} has no fixed answer")
    return answers.answer(valid)
