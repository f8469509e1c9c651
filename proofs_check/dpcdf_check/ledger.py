"""Running the claims, and the ledger that results. Reports read only what is defined here."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from importlib.metadata import version
from itertools import groupby
from multiprocessing import get_context
from platform import python_version
from typing import Any

from dpcdf_check import claims
from dpcdf_check.kernel.checks import Argument, Check, Claim, Erratum
from dpcdf_check.kernel.steps import Step
from dpcdf_check.kernel.terms import KernelError

EVIDENCE = ("sympy", "z3", "cvc5", "exhaustive", "interval", "simulation")
_MOST_WORKERS = 4


@dataclass(frozen=True)
class Entry:
    """A claim as this run settled it."""

    id: str
    source: str
    statement: str
    latex: str
    origin: str
    functions: tuple[str, ...]
    """The library's functions that it concerns, by their dotted names."""
    erratum: Erratum | None
    """The record, if it says that the claim is false as printed."""
    verdict: str
    scope: str
    range: str
    statistics: dict[str, Any]
    values: dict[str, str]
    assumes: tuple[str, ...]
    dependencies: tuple[str, ...]
    proves: tuple[str, ...]
    arguments: tuple[Argument, ...]
    own_steps: tuple[Step, ...]

    @property
    def recorded(self) -> str:
        return "refuted" if self.erratum else "holds"

    @property
    def as_recorded(self) -> bool:
        return self.verdict == self.recorded

    @property
    def steps(self) -> list[Step]:
        """The steps of every lemma that it rests on, then its own."""
        return [*(step for lemma in self.arguments for step in lemma.steps), *self.own_steps]

    @property
    def evidence(self) -> list[str]:
        ran = {step.method for step in self.steps}
        ran |= {"cvc5" for step in self.steps if step.confirmed}
        return [kind for kind in EVIDENCE if kind in ran]

    @property
    def counterexample(self) -> dict[str, str]:
        return next((step.counterexample for step in self.steps if step.verdict == "refuted"), {})


class Auditor:
    """Settles claims, each once, and refuses one that rests on itself."""

    def __init__(self) -> None:
        self._settled: dict[Claim, Check | None] = {}

    def entry(self, claim: Claim) -> Entry:
        check = self._settle(claim)
        return Entry(
            id=claim.id,
            source=claim.source,
            statement=claim.statement,
            latex=claim.latex,
            origin=claim.origin,
            functions=tuple(f"{item.__module__}.{item.__qualname__}" for item in claim.about),
            erratum=claim.erratum,
            verdict=check.verdict,
            scope=check.scope,
            range="; ".join(dict.fromkeys(check.ranges)) if check.scope == "bounded" else "",
            statistics=check.statistics,
            values=check.values,
            assumes=tuple(sorted(check.assumes)),
            dependencies=tuple(check.dependencies),
            proves=tuple(check.proves),
            arguments=tuple(check.arguments.values()),
            own_steps=tuple(check.steps),
        )

    def _settle(self, claim: Claim) -> Check:
        if claim not in self._settled:
            self._settled[claim] = None
            check = Check(claim.id, self._settle)
            try:
                claim.check(check)
            except Exception as error:  # A crash in the library is a failed check, not ours.
                check.abandon(f"{type(error).__name__}: {error}")
            self._settled[claim] = check
        found = self._settled[claim]
        if found is None:
            raise KernelError(f"{claim.id} rests on itself")
        return found


_AUDITOR = Auditor()


def _entries(ids: Sequence[str]) -> list[Entry]:
    return [_AUDITOR.entry(claims.CLAIMS[claim_id]) for claim_id in ids]


def audit(selected: Sequence[Claim]) -> Iterator[Entry]:
    """Settle the claims, and yield them in order. Modules of claims run side by side."""
    groups = [
        [claim.id for claim in group]
        for _, group in groupby(selected, key=lambda claim: claim.check.__module__)
    ]
    workers = min(os.cpu_count() or 1, _MOST_WORKERS, len(groups) // 2)
    if workers < 2:
        yield from map(_AUDITOR.entry, selected)
        return
    with ProcessPoolExecutor(workers, mp_context=get_context("spawn")) as pool:
        for entries in pool.map(_entries, groups):
            yield from entries


def versions() -> dict[str, str]:
    """The software that the verdicts depend on."""
    names = {"z3": "z3-solver", "arb": "python-flint"}
    tools = ("dpcdf", "z3", "cvc5", "sympy", "mpmath", "arb", "numpy", "scipy")
    return {"python": python_version(), **{tool: version(names.get(tool, tool)) for tool in tools}}
