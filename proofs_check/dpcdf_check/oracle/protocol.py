"""The messages of docs/protocol.md: what is asked, what is offered, and how replies are read."""

import json
import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

from dpcdf import ESTIMATORS
from dpcdf.consistency import METRICS
from dpcdf.exceptions import printable

Request: TypeAlias = dict[str, Any]
"""A request as `json.loads` gives it. Each float stands for its shortest decimal spelling."""

Value: TypeAlias = int | float | Fraction
"""A number of a reply. A Fraction came as a string, and is compared exactly."""

REPLY_KEYS = {
    "histogram": "counts",
    "scales": "scales",
    "estimate": "cumulative",
    "release": "cumulative",
    "consistent": "cumulative",
}
OPS = tuple(REPLY_KEYS)
HELLO: Request = {"op": "hello"}
NOISES = ("laplace", "discrete-laplace")

MAX_SIZE = 1e50
"""Keeps all later arithmetic on a reply's numbers finite. NaN is not below it either."""

# Python refuses to convert much longer digit strings, as that takes quadratic time.
MAX_DIGITS = 4000
_DIGITS = rf"[0-9]{{1,{MAX_DIGITS}}}"
_EXACT = re.compile(rf"[+-]?{_DIGITS}(?:/(?=0*[1-9]){_DIGITS}|\.{_DIGITS})?")


class Fault(Exception):
    """The subject did not give the right reply. `kind` is a `Failure.kind`."""

    def __init__(self, kind: str, cause: str, *, expected: Any = None, actual: Any = None) -> None:
        super().__init__(cause)
        self.kind, self.cause, self.expected, self.actual = kind, cause, expected, actual


class Channel(Protocol):
    """A way to reach a subject."""

    def ask(self, request: Request) -> dict[str, Any]:
        """The reply to `request`. Raises Fault if none comes."""

    def close(self) -> None:
        """Shut the subject down. The next `ask` starts it afresh, if that is possible."""


@dataclass(frozen=True)
class Offer:
    """What a subject's `hello` says, less the names that this version does not know."""

    ops: tuple[str, ...]
    estimators: tuple[str, ...]
    metrics: tuple[str, ...]
    noise: str
    infinities: bool
    unknown: tuple[str, ...]

    def covers(self, request: Request) -> bool:
        """Whether the subject has promised to answer `request`."""
        fractional = any(z != int(z) for level in request.get("noise", ()) for z in level)
        return (
            request["op"] in self.ops
            and request.get("estimator") in (None, *self.estimators)
            and request.get("metric") in (None, *self.metrics)
            and not (fractional and self.noise == "discrete-laplace")
            and (self.infinities or all(map(math.isfinite, request.get("samples", ()))))
        )


def read_offer(reply: dict[str, Any]) -> Offer:
    unknown: list[str] = []

    def names(key: str, known: tuple[str, ...], needed: bool) -> tuple[str, ...]:
        given = reply.get(key) or []
        if not isinstance(given, list) or not all(isinstance(name, str) for name in given):
            raise Fault("protocol", f"`{key}` must be a list of names.", actual=brief(reply))
        if needed and not set(given) & set(known):
            cause = f"Nothing to test: `{key}` must name at least one of {', '.join(known)}."
            raise Fault("protocol", cause, actual=brief(reply))
        unknown.extend(name for name in given if name not in (*known, "hello"))
        return tuple(name for name in known if name in given)

    ops = names("ops", OPS, True)
    estimators = names("estimators", ESTIMATORS, "estimate" in ops or "release" in ops)
    metrics = names("metrics", METRICS, "consistent" in ops)
    noise = reply.get("noise")
    if noise not in NOISES and "release" in ops:
        cause = f"A subject that offers `release` must give `noise`: {' or '.join(NOISES)}."
        raise Fault("protocol", cause, actual=brief(reply))
    law = noise if noise in NOISES else "laplace"
    return Offer(ops, estimators, metrics, law, reply.get("infinities") is True, tuple(unknown))


def check_name(request: Request) -> str:
    """The op, with its estimator or metric.

    >>> check_name({"op": "consistent", "noisy": [1], "total": 1, "metric": "l2"})
    'consistent/l2'
    """
    return "/".join(request[key] for key in ("op", "estimator", "metric") if key in request)


def encode(request: Request) -> str:
    """One line of strict JSON, in which an infinity is a number too large for a double.

    >>> encode({"samples": [0.1, -math.inf]})
    '{"samples": [0.1, -1e999]}'
    """
    return json.dumps(request).replace("Infinity", "1e999")


def decode(line: bytes) -> dict[str, Any]:
    try:
        reply = json.loads(line.decode("utf-8-sig"), parse_int=_integer)
    except (ValueError, RecursionError):
        reply = None
    if not isinstance(reply, dict):
        cause = "It printed a line that is not a JSON object. Logs belong on standard error."
        raise Fault("protocol", cause, actual=brief(line[:400].decode(errors="replace")))
    return reply


def _integer(text: str) -> int | float:
    return int(text) if len(text) <= MAX_DIGITS else math.inf


def ask(channel: Channel, request: Request) -> Any:
    """What the reply holds under the op's key; for `hello`, the whole reply."""
    reply = channel.ask(request)
    if reply.get("error") is not None:
        raise Fault("error", "It refused a valid request.", actual=brief(reply["error"]))
    if request["op"] == "hello":
        return reply
    key = REPLY_KEYS[request["op"]]
    if key not in reply:
        raise Fault("protocol", f"The reply has no `{key}`.", actual=brief(reply))
    return reply[key]


def read_list(values: Any, length: int, what: str) -> list[Any]:
    if not isinstance(values, list):
        raise Fault("protocol", f"The reply must hold a list of {what}.", actual=brief(values))
    if len(values) != length:
        cause = f"The reply holds {len(values):,} {what}, not {length:,}."
        raise Fault("protocol", cause, actual=brief(values))
    return values


def read_numbers(values: Any, length: int) -> list[Value]:
    """A reply's list of numbers.

    >>> read_numbers([1, 0.5, "1/3"], 3)
    [1, 0.5, Fraction(1, 3)]
    """
    return [_number(value) for value in read_list(values, length, "values")]


def _number(value: Any) -> Value:
    number = Fraction(value) if isinstance(value, str) and _EXACT.fullmatch(value) else value
    if type(number) in (int, float, Fraction) and abs(number) < MAX_SIZE:
        read: Value = number
        return read
    cause = 'A value is not a JSON number or a string "p/q", or is not finite (below 1e50).'
    raise Fault("protocol", cause, actual=brief(value))


def brief(value: Any, width: int = 300) -> str:
    """A subject's output as one short, printable line."""
    text = value if isinstance(value, str) else json.dumps(value, default=str, skipkeys=True)
    return printable(text if len(text) <= width else text[: width - 1] + "…")
