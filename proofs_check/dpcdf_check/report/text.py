"""The ledger for a terminal: lines of at most 80 columns, which read the same without colour."""

import re
import textwrap
from collections.abc import Iterator

from rich.text import Text

from dpcdf_check.kernel.checks import Argument
from dpcdf_check.kernel.steps import Step
from dpcdf_check.ledger import Entry, Ledger
from dpcdf_check.report import wording

WIDTH = 80
_COLOURS = {"holds": "green", "refuted": "yellow", "undecided": "bold red"}
_BLANK = Text()
_RELATION = re.compile(" ([=<>≤≥]) ")
_GLUE = "\N{NO-BREAK SPACE}"


def whole(ledger: Ledger) -> Iterator[Text]:
    """A line a claim, then the findings, and last the outcome, where the eye comes to rest."""
    yield Text(f"Audit of {wording.PAPER}", "bold")
    yield _BLANK
    yield from _table(ledger)
    if ledger.unchecked:
        yield from _heading(f"Cannot be checked ({len(ledger.unchecked)})")
    for item in ledger.unchecked:
        yield from _titled(item.source, item.id)
        yield from _wrapped(f"{item.statement} Why not: {item.reason}", "    ")
    yield from _findings(ledger)
    yield from _failures(ledger)
    yield from _heading("Summary")
    for sentence in (*wording.tally(ledger), wording.errata(ledger), wording.solvers(ledger)):
        yield from _wrapped(sentence, "  ", "    ")
    yield from _wrapped("For a claim's statement and proof: dpcdf-check explain ID", "  ")
    yield _BLANK
    yield from _wrapped(wording.outcome(ledger), style="green" if ledger.passed else "bold red")


def explained(entry: Entry, ledger: Ledger) -> Iterator[Text]:
    """One claim, with all that it rests on."""
    ours = "" if entry.origin == "paper" else ", a result of our own"
    yield from _wrapped(f"{entry.id} ({entry.source}{ours})", style="bold")
    yield _BLANK
    yield from _wrapped(entry.statement, "  ")
    yield _BLANK
    for label, value in _fields(entry, ledger).items():
        style = _COLOURS[entry.verdict] if label == "verdict" else ""
        yield from _wrapped(value, f"  {label:<16}", style=style)
    if entry.assumes:
        yield from _heading("Assumes")
    for name, statement in wording.assumptions(entry).items():
        yield from _wrapped(f"{name}: {statement}", "  ", "    ")
    for lemma in entry.arguments:
        yield from _lemma(lemma, entry.proves)
    if entry.own_steps:
        yield from _heading("Checks")
    for number, step in enumerate(entry.own_steps, start=1):
        yield from _step(number, step)
    yield from _failures(ledger)


def _table(ledger: Ledger) -> Iterator[Text]:
    """The printed number stands at the right, where the id leaves room for it."""
    verdicts = max(len("verdict"), *(len(entry.verdict) for entry in ledger.entries))
    scopes = max(len("scope"), *(len(entry.scope) for entry in ledger.entries))
    yield Text(f"  {'verdict':<{verdicts}} {'scope':<{scopes}} claim", "dim")
    for entry in ledger.entries:
        verdict = Text(f"{entry.verdict:<{verdicts}}", _COLOURS[entry.verdict])
        mark = "  " if entry.as_recorded else Text("! ", "bold red")
        line = Text.assemble(mark, verdict, f" {entry.scope:<{scopes}} {entry.id}")
        source = entry.source if entry.origin == "paper" else "ours"
        if len(line) + len(source) >= WIDTH:
            source = source.partition(",")[0]
        if len(line) + len(source) < WIDTH:
            line.append(source.rjust(WIDTH - len(line)), "dim")
        yield line


def _findings(ledger: Ledger) -> Iterator[Text]:
    for impact, group in ledger.findings.items():
        title, meaning = wording.IMPACTS[impact]
        yield from _heading(f"Findings: {title.lower()} ({len(group)})")
        yield from _wrapped(meaning, style="dim")
        for entry, erratum in group:
            yield _BLANK
            yield from _titled(entry.source, entry.id)
            yield from _wrapped(_RELATION.sub(f"{_GLUE}\\1{_GLUE}", erratum.finding), "    ")


def _failures(ledger: Ledger) -> Iterator[Text]:
    if ledger.failures:
        yield from _heading(f"Failures ({len(ledger.failures)})")
    for failure in ledger.failures:
        yield from _wrapped(failure.id, "  ", style="bold red")
        for sentence in (failure.reason, *map(wording.fault, failure.steps)):
            yield from _wrapped(sentence, "    ")


def _fields(entry: Entry, ledger: Ledger) -> dict[str, str]:
    record = "" if entry.as_recorded else f" (on record: {entry.recorded})"
    fields = {
        "verdict": entry.verdict + record,
        "scope": f"{entry.scope}: {wording.scope(entry)}",
        "evidence": ", ".join(entry.evidence),
        "figures": wording.values(entry.values),
        "counterexample": wording.values(entry.counterexample),
    }
    if entry.erratum and entry.as_recorded:
        fixed = ledger.by_id.get(entry.erratum.correction)
        fields["impact"] = entry.erratum.impact
        fields["finding"] = entry.erratum.finding
        fields["correction"] = f"{fixed.id} ({fixed.verdict}): {fixed.statement}" if fixed else ""
    fields["depends on"] = ", ".join(entry.dependencies)
    fields["library"] = ", ".join(entry.functions)
    return {label: value for label, value in fields.items() if value}


def _lemma(lemma: Argument, proves: tuple[str, ...]) -> Iterator[Text]:
    role = f", which states {'part of ' if len(proves) > 1 else ''}the claim"
    yield from _heading(f"Lemma {lemma.name}{role if lemma.name in proves else ''}")
    yield from _wrapped(lemma.summary, "  ")
    for place, hypothesis in enumerate(lemma.hypotheses):
        yield from _wrapped(hypothesis.text, "  and   " if place else "  if    ", " " * 10)
    conclusion = lemma.conclusion.text if lemma.conclusion else "(not proved)"
    yield from _wrapped(conclusion, "  then  " if lemma.hypotheses else "  says  ", " " * 10)
    for number, step in enumerate(lemma.steps, start=1):
        yield from _step(number, step)


def _step(number: int, step: Step) -> Iterator[Text]:
    yield _BLANK
    heading = f"{step.title} [{step.verdict}; {wording.method(step)}]".lstrip()
    style = "" if step.verdict == "holds" else _COLOURS[step.verdict]
    yield from _wrapped(heading, f"{number:>4}. ", style=style)
    for premise in step.premises:
        yield from _wrapped(premise.text, "      from  ", " " * 14, "dim")
    if step.goal:
        yield from _wrapped(step.goal.text, "      show  ", " " * 14)
    yield from _wrapped(step.detail, " " * 6)
    yield from _wrapped(wording.values(step.counterexample), "      at    ")


def _heading(title: str) -> Iterator[Text]:
    yield _BLANK
    yield from _wrapped(title, style="bold")


def _titled(source: str, claim_id: str) -> Iterator[Text]:
    for line in _wrapped(f"{source} [{claim_id}]", "  ", style="bold"):
        line.highlight_words([f"[{claim_id}]"], "not bold dim")
        yield line


def _wrapped(words: str, first: str = "", rest: str = "", style: str = "") -> Iterator[Text]:
    """Ids and exact values are never split, so that they can be copied and searched for."""
    lines = textwrap.wrap(
        words,
        WIDTH,
        initial_indent=first,
        subsequent_indent=rest or " " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return (Text(line.replace(_GLUE, " "), style) for line in lines)
