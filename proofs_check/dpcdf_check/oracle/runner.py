"""A whole run: every check that the subject's offer allows, in the order of the data's flow."""

import time
from dataclasses import dataclass, field
from fractions import Fraction

from dpcdf import ESTIMATORS
from dpcdf.consistency import METRICS
from dpcdf.exceptions import InputError
from dpcdf_check.oracle import inputs, linear_map
from dpcdf_check.oracle.noise import experiment
from dpcdf_check.oracle.noise.plans import Plan, plans
from dpcdf_check.oracle.protocol import (
    HELLO,
    Channel,
    Fault,
    Request,
    Value,
    ask,
    brief,
    check_name,
    read_offer,
)
from dpcdf_check.oracle.report import Accuracy, Check, Failure, Report
from dpcdf_check.oracle.session import FATAL, Failed, Replayer, Session, failure_of

# The fields that name each check.
CHECKS: tuple[Request, ...] = (
    {"op": "histogram"},
    {"op": "scales"},
    *({"op": op, "estimator": name} for op in ("estimate", "release") for name in ESTIMATORS),
    *({"op": "consistent", "metric": name} for name in METRICS),
)


@dataclass
class _Findings:
    """What a run has gathered so far."""

    seed: int
    checks: list[Check] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    accuracy: list[Accuracy] = field(default_factory=list)
    scales: list[Value] | None = None
    statistical: bool = False
    detectable: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fail(self, failure: Failure) -> None:
        self.checks.append(Check(failure.check, "failed", failure.kind))
        self.failures.append(failure)

    def report(self) -> Report:
        return Report(
            seed=self.seed,
            checks=tuple(self.checks),
            failures=tuple(self.failures),
            accuracy=tuple(self.accuracy),
            epsilon=linear_map.epsilon_given(self.scales) if self.scales else None,
            false_alarm_rate=experiment.FALSE_ALARM_RATE if self.statistical else 0,
            detectable_scale_error=max(self.detectable, default=None),
            notes=tuple(self.notes),
        )


def run(channel: Channel, seed: int, replayer: Replayer, only: Request | None) -> Report:
    """Run every check, or replay the request `only`."""
    findings = _Findings(seed)
    try:
        offer = read_offer(ask(channel, HELLO))
    except Fault as fault:
        findings.fail(failure_of(Failed(HELLO, fault), replayer(HELLO)))
        if only is None:
            reason = "no valid hello"
            findings.checks += [Check(check_name(c), "untested", reason) for c in CHECKS]
        return findings.report()
    if offer.unknown:
        findings.notes.append(f"Unknown names in hello, untested: {brief(list(offer.unknown))}")
    if only is not None:
        _replay(Session(channel, offer), only, replayer, findings)
        return findings.report()
    planned = {name: plans(name, name == offer.estimators[0], seed) for name in offer.estimators}
    share = Fraction(1, max(1, sum(map(len, planned.values()))))
    session = Session(channel, offer, experiment.FALSE_ALARM_RATE * share)
    for fields in CHECKS:
        name = check_name(fields)
        if not offer.covers(fields):
            findings.checks.append(Check(name, "untested", "not offered"))
        elif any(failure.kind in FATAL for failure in findings.failures):
            findings.checks.append(Check(name, "untested", "the subject was shut down"))
        else:
            try:
                if fields["op"] == "release":
                    detail = _check_noise(session, planned[fields["estimator"]], findings)
                else:
                    detail = _check_answers(session, fields, findings)
            except Failed as failed:
                # Later failures get less time: they often have the same cause.
                findings.fail(session.explain(failed, replayer, 1 / (1 + len(findings.failures))))
            else:
                findings.checks.append(Check(name, "passed", detail))
    return findings.report()


def _replay(session: Session, request: Request, replayer: Replayer, findings: _Findings) -> None:
    if request != HELLO and not session.offer.covers(request):
        raise InputError(f"the subject's hello does not cover this {check_name(request)} request")
    findings.statistical = request["op"] == "release"
    failed = None if request == HELLO else session.retry(request)
    if failed is None:
        findings.checks.append(Check(check_name(request), "passed", "replayed"))
    else:
        findings.fail(session.explain(failed, replayer, share=0))


def _check_noise(session: Session, planned: list[Plan], findings: _Findings) -> str:
    findings.statistical = True
    for plan in planned:
        session.test(plan.request, plan.hint)
        if plan.rated:
            law, rate = session.offer.noise, session.false_alarm_rate
            findings.detectable.append(experiment.detectable_scale_error(plan.request, law, rate))
    return f"{sum(plan.request['repeat'] for plan in planned):,} releases"


def _check_answers(session: Session, fields: Request, findings: _Findings) -> str:
    probed = _measure(session, fields, findings)
    requests = list(inputs.requests(check_name(fields), session.offer, findings.seed))
    for request in requests:
        session.test(request)
    for request, actual in probed:
        session.compare(request, actual)
    detail = f"{len(requests) + len(probed)} inputs"
    if ladder := inputs.ladder(fields):
        detail += f", then up to {_climb(session, ladder, findings)}"
    return detail


def _measure(
    session: Session, fields: Request, findings: _Findings
) -> list[tuple[Request, list[Value]]]:
    """Probe the subject first, so that a wrong one is measured too. Returns the exchanges."""
    if fields["op"] == "scales":
        request = fields | linear_map.PROBE
        findings.scales = session.reply(request)
        return [(request, findings.scales)]
    if fields["op"] == "estimate":
        estimator = fields["estimator"]
        probes = linear_map.probes(estimator)
        replies = list(map(session.reply, probes))
        law = session.offer.noise
        findings.accuracy.append(linear_map.accuracy(estimator, replies, findings.scales, law))
        return list(zip(probes, replies, strict=True))
    return []


def _climb(session: Session, ladder: inputs.Ladder, findings: _Findings) -> str:
    """Test ever larger requests until the subject slows down. Returns the last size tested."""

    def seconds(request: Request) -> float:
        start = time.perf_counter()
        actual = session.reply(request)
        elapsed = time.perf_counter() - start
        session.compare(request, actual)
        return elapsed

    (_, first), *middle, (largest, last) = ladder.rungs
    allowed = seconds(first) + ladder.patience
    for size, request in middle:
        # A busy machine delays one reply now and then, but seldom three.
        if all(seconds(request) > allowed for _ in range(3)):
            findings.notes.append(f"{check_name(request)} slows down: it is tested up to {size}.")
            return size
    session.test(last)
    return largest
