"""One conversation with a subject: send requests, judge replies, and explain what fails."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dpcdf_check.oracle import answers, comparison
from dpcdf_check.oracle.causes import likely_cause
from dpcdf_check.oracle.noise import experiment
from dpcdf_check.oracle.protocol import Channel, Fault, Offer, Request, Value, ask, check_name
from dpcdf_check.oracle.report import Failure
from dpcdf_check.oracle.shrinking import shrink

FATAL = ("timeout", "flood")
"""Each such fault is slow to meet, so the first one ends the run."""

Replayer = Callable[[Request | None], str]
"""Says how to replay one request, or the whole run."""


class Failed(Exception):
    """A request, and what went wrong with it."""

    def __init__(self, request: Request, fault: Fault, hint: str = "") -> None:
        super().__init__(fault.cause)
        self.request, self.fault, self.hint = request, fault, hint


def failure_of(failed: Failed, replay: str) -> Failure:
    request, fault = failed.request, failed.fault
    return Failure(
        stage=request["op"],
        check=check_name(request),
        kind=fault.kind,
        input=request,
        expected=_written(fault.expected),
        actual=_written(fault.actual),
        cause=f"{fault.cause} {failed.hint}".strip(),
        replay=replay,
    )


def _written(values: Any) -> Any:
    if isinstance(values, list):
        return [str(value) if isinstance(value, Fraction) else value for value in values]
    return values


@dataclass(frozen=True)
class Session:
    channel: Channel
    offer: Offer
    false_alarm_rate: float = experiment.FALSE_ALARM_RATE
    """For one experiment."""

    def reply(self, request: Request) -> list[Value]:
        """The subject's values for a request with a fixed answer, right or wrong."""
        try:
            return comparison.read_reply(request, ask(self.channel, request))
        except Fault as fault:
            fault.expected = answers.answer(request)
            raise Failed(request, fault) from None

    def compare(self, request: Request, actual: list[Value]) -> None:
        if not comparison.is_right(request, actual, self.offer.noise):
            # The cause is looked for once the request is small.
            fault = Fault("mismatch", "", expected=answers.answer(request), actual=actual)
            raise Failed(request, fault)

    def test(self, request: Request, hint: str = "") -> None:
        """Raise Failed unless the subject answers `request` rightly."""
        if request["op"] != "release":
            self.compare(request, self.reply(request))
            return
        try:
            experiment.run_experiment(
                self.channel, request, self.offer.noise, self.false_alarm_rate
            )
        except Fault as fault:
            raise Failed(request, fault, hint) from None

    def retry(self, request: Request) -> Failed | None:
        try:
            self.test(request)
        except Failed as failed:
            return failed
        return None

    def explain(self, failed: Failed, replayer: Replayer, share: float) -> Failure:
        """Shrink a failure for a `share` of the usual time, and find its cause and its replay."""
        original, replayable = failed, True
        if share and failed.fault.kind == "statistical":
            failed = self._smallest(failed, share)
        elif share and failed.fault.kind not in FATAL:
            # A fresh start tells a wrong answer from one that depends on earlier requests.
            self.channel.close()
            replayable = self.retry(failed.request) is not None
            failed = self._smallest(failed, share) if replayable else failed
        fault = failed.fault
        if not replayable:
            failed.hint = (
                "It answers this request rightly when asked again, so its answer depends on "
                "earlier requests (a stale cache or buffer) or on chance."
            )
        elif not fault.cause:
            fault.cause = likely_cause(
                (failed.request, fault.actual), (original.request, original.fault.actual)
            )
        return failure_of(failed, replayer(failed.request if replayable else None))

    def _smallest(self, failed: Failed, share: float) -> Failed:
        fault = failed.fault

        def fails(request: Request) -> bool:
            if fault.kind != "statistical":
                again = self.retry(request) if self.offer.covers(request) else None
                return again is not None and again.fault.kind == fault.kind
            # A quarter of the releases must expose the same fault, so that the replay surely will.
            again = self.retry(request | {"repeat": max(1, request["repeat"] // 4)})
            return again is not None and again.fault.cause[:30] == fault.cause[:30]

        smallest = shrink(failed.request, fails, share)
        if smallest is failed.request:
            return failed
        # With a stale cache, the smallest may have failed only after the tries before it.
        self.channel.close()
        again = self.retry(smallest)
        if again is None or again.fault.kind != fault.kind:
            return failed
        return Failed(smallest, again.fault, failed.hint)
