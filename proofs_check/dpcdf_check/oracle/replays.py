"""Reading a request that a user asks to replay."""

import json
import math
from collections.abc import Mapping
from typing import Any

from dpcdf.consistency.metrics import metric_name
from dpcdf.estimators import check_estimator
from dpcdf.exceptions import InputError, LimitError, shown
from dpcdf_check.oracle import answers
from dpcdf_check.oracle.protocol import Request

_TREE = {"branching": "[i", "bins": "i", "budgets": "[n"}
_COUNTS = {**_TREE, "estimator": "s", "counts": "[i"}
# Each op's fields: s is a string, n a number, i a whole number, and [ a list of what follows.
_FIELDS: dict[str, dict[str, str]] = {
    "hello": {},
    "histogram": {"samples": "[n", "low": "n", "high": "n", "bins": "i"},
    "scales": _TREE,
    "estimate": {**_COUNTS, "noise": "[[n"},
    "release": {**_COUNTS, "repeat": "i"},
    "consistent": {"noisy": "[n", "total": "i", "metric": "s"},
}
_WORDS = {"s": "strings", "n": "numbers below 2^53 in size", "i": "integers from 0 to 2^53"}

MAX_RELEASE_NODES = 200
MAX_RELEASE_VALUES = 5_000_000
RELEASE_BUDGETS = (0.0001, 20)


def read_request(given: str | Mapping[str, Any]) -> Request:
    """A valid request, from its JSON text or as a dictionary."""
    try:
        request = json.loads(given if isinstance(given, str) else json.dumps(given))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"the request to replay is not JSON: {error}") from None
    op = request.get("op") if isinstance(request, dict) else None
    if not isinstance(op, str) or op not in _FIELDS:
        raise InputError(f"the request to replay needs an op, one of {', '.join(_FIELDS)}")
    if set(request) != {"op", *_FIELDS[op]}:
        raise InputError(f"a request for {op} has the fields {', '.join(['op', *_FIELDS[op]])}")
    for key, form in _FIELDS[op].items():
        if not _has_form(request[key], form, math.inf if op == "histogram" else 2**53):
            wanted = "lists of " * form.count("[") + _WORDS[form[-1]]
            raise InputError(f"{key} takes {wanted}, not {shown(request[key])}")
    _check_values(request)
    return dict(request)


def _has_form(value: Any, form: str, largest: float) -> bool:
    match form[0]:
        case "[":
            return type(value) is list and all(_has_form(x, form[1:], largest) for x in value)
        case "s":
            return type(value) is str
        case "i":
            return type(value) is int and 0 <= value <= 2**53
    return type(value) in (int, float) and abs(value) <= largest


def _check_values(request: Request) -> None:
    if request["op"] == "release":
        _check_release(request)
    elif request["op"] != "hello":
        metric_name(request.get("metric", "l2"))
        answers.answer(request)


def _check_release(request: Request) -> None:
    check_estimator(request["estimator"])
    tree, (least, most) = answers.mechanism(request).tree, RELEASE_BUDGETS
    tree.node_counts(request["counts"])
    if request["repeat"] < 1:
        raise InputError("repeat must be at least 1")
    if sum(tree.sizes) > MAX_RELEASE_NODES or tree.bins * request["repeat"] > MAX_RELEASE_VALUES:
        raise LimitError(
            f"a release is replayed for up to {MAX_RELEASE_NODES} nodes "
            f"and {MAX_RELEASE_VALUES:,} values in all"
        )
    if sum(request["counts"]) > 2**36 or not all(least <= b <= most for b in request["budgets"]):
        raise LimitError(f"a release is replayed for budgets from {least} to {most}, and N ≤ 2^36")
