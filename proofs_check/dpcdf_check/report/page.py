"""The ledger as one self-contained web page."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files

from dpcdf_check.ledger import Ledger
from dpcdf_check.report import templating, typeset


def render(ledger: Ledger) -> str:
    environment = templating.environment(autoescape=True)
    environment.filters |= {"math": typeset.mathml, "prose": typeset.prose}
    style, script = (
        (files(__package__) / "templates" / name).read_text(encoding="utf-8")
        for name in ("page.css", "page.js")
    )
    return environment.get_template("page.html").render(
        templating.context(ledger),
        homes=_homes(ledger),
        style=style,
        script=script,
        script_digest=b64encode(sha256(script.encode()).digest()).decode(),
    )


def _homes(ledger: Ledger) -> dict[str, str]:
    """The one claim under which each lemma's steps appear: the first that it states, or serves."""
    homes: dict[str, str] = {}
    for entry in ledger.entries:
        homes = dict.fromkeys(entry.proves, entry.id) | homes
    for entry in ledger.entries:
        homes = {lemma.name: entry.id for lemma in entry.arguments} | homes
    return homes
