"""Ask for many releases, and test them."""

import json
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate, chain
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from dpcdf_check.oracle.noise import battery
from dpcdf_check.oracle.noise.diagnosis import diagnose
from dpcdf_check.oracle.noise.laws import Floats
from dpcdf_check.oracle.noise.model import model_of
from dpcdf_check.oracle.protocol import (
    MAX_SIZE,
    Channel,
    Fault,
    Request,
    ask,
    encode,
    read_list,
    read_numbers,
)

FALSE_ALARM_RATE = 1e-4
"""For a whole run. It is shared equally among the run's experiments."""

_VALUES_A_REQUEST = 12_000


def batch_size(request: Request) -> int:
    """The releases asked for at once. Any experiment with two releases has two requests."""
    return int(max(1, min(_VALUES_A_REQUEST // request["bins"], request["repeat"] // 2)))


def run_experiment(channel: Channel, request: Request, law: str, false_alarm_rate: float) -> None:
    """Raise a Fault if the subject's releases for `request` cannot be right."""
    batch, wanted = batch_size(request), request["repeat"]
    batches = (min(batch, wanted - done) for done in range(0, wanted, batch))
    releases = np.concatenate([_releases(channel, request | {"repeat": n}) for n in batches])
    # The matrices are small. More threads only spin, and take the subject's core.
    with threadpool_limits(1):
        _judge(request, releases, law, false_alarm_rate)


def _judge(request: Request, releases: Floats, law: str, false_alarm_rate: float) -> None:
    truth = list(accumulate(request["counts"]))
    errors = releases - np.array(truth, dtype=float)
    worst = np.abs(errors[:, -1]).argmax()
    if abs(errors[worst, -1]) > model_of(request, law).rounding:
        cause = "The last cumulative count must be exactly N: it gets no noise and is not rounded."
        raise Fault("mismatch", cause, expected=truth[-1], actual=releases[worst, -1].item())
    if request["bins"] == 1:
        return
    tests = _battery(_shape(request), law, false_alarm_rate)
    if found := battery.alarms(tests, errors[:, :-1]):
        alarm, cause = diagnose(tests.model, errors[:, :-1], batch_size(request), found)
        statistic = f"{alarm.test.aspect} statistic ({alarm.test.where})"
        aspects = ", ".join(dict.fromkeys(other.test.aspect for other in found))
        expected = f"{statistic} from {alarm.low:.4g} to {alarm.high:.4g}"
        actual = f"{alarm.observed:.4g}; {len(found)} of {len(tests.tests)} tests fail ({aspects})"
        raise Fault("statistical", cause, expected=expected, actual=actual)


def detectable_scale_error(request: Request, law: str, false_alarm_rate: float) -> float:
    with threadpool_limits(1):
        return _detectable_scale_error(_shape(request), law, false_alarm_rate)


def _releases(channel: Channel, request: Request) -> Floats:
    rows: list[Any] = read_list(ask(channel, request), request["repeat"], "releases")
    for row in rows:
        read_list(row, request["bins"], "values in a release")
    if set(map(type, chain.from_iterable(rows))) <= {int, float}:
        with suppress(OverflowError):
            values = np.array(rows, dtype=float)
            if np.abs(values).max() < MAX_SIZE:
                return values
    return np.array([read_numbers(row, request["bins"]) for row in rows], dtype=float)


def _shape(request: Request) -> str:
    """What the tests depend on. The total only bounds rounding, so it may be rounded up."""
    return encode(request | {"counts": [2 ** sum(request["counts"]).bit_length()]})


@lru_cache(maxsize=64)
def _battery(shape: str, law: str, false_alarm_rate: float) -> battery.Battery:
    request = json.loads(shape)
    model = model_of(request, law)
    return battery.battery_for(model, request["repeat"], batch_size(request), false_alarm_rate)


@lru_cache(maxsize=16)
def _detectable_scale_error(shape: str, law: str, false_alarm_rate: float) -> float:
    return battery.detectable_scale_error(_battery(shape, law, false_alarm_rate))
