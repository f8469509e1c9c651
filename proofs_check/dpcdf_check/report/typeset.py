"""Mathematics for the web page, as MathML, which browsers draw with no script and no download."""

import html
import re
from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markupsafe import Markup, escape

_BREAK_BEFORE = frozenset("=≠<>≤≥≈⇒⟹⟺∧∨+−")
_UNSAFE = frozenset(("href", "id", "class", "style"))
_SCRIPT = re.compile(r"(?<=\S)([_^])(?:\{([^{}]+)\}|\(([^()]+)\)|(\d+|[^\W\d_]̄?(?![^\W\d])))")


@cache
def mathml(latex: str) -> Markup:
    """A formula as a run of <math> elements: browsers break lines between them, never within one.

    >>> mathml("a < 2")
    Markup('<math><mi>a</mi></math><wbr><math><mo form="infix">&lt;</mo><mn>2</mn></math>')
    """
    try:
        row = convert_to_element(latex)[0]
    except Exception:  # The converter's errors share no base class. The source is still legible.
        return Markup("<code>{}</code>").format(latex)
    return Markup("<wbr>".join(f"<math>{''.join(map(_xml, run))}</math>" for run in _runs(row)))


def prose(text: str) -> Markup:
    """Plain text, with its subscripts lowered and its exponents raised.

    >>> prose("n_i < p^(r+1), as tree_error says")
    Markup('n<sub>i</sub> &lt; p<sup>r+1</sup>, as tree_error says')
    """

    def script(match: re.Match[str]) -> str:
        tag = "sub" if match[1] == "_" else "sup"
        return f"<{tag}>{match[2] or match[3] or match[4]}</{tag}>"

    return Markup(_SCRIPT.sub(script, str(escape(text))))


def _runs(row: Element) -> Iterator[list[Element]]:
    run: list[Element] = []
    for node in row:
        follows_operand = run and (run[-1].tag != "mo" or _text(run[-1]) in ")]|")
        if follows_operand and node.tag == "mo" and _text(node) in _BREAK_BEFORE:
            node.set("form", "infix")
            yield run
            run = []
        run.append(node)
        if node.tag == "mspace" and node.get("width", "").removesuffix("em") in ("1", "2"):
            yield run
            run = []
    if run:
        yield run


def _text(node: Element) -> str:
    return html.unescape(node.text or "")


def _xml(node: Element) -> str:
    """The converter's own serialiser leaves text unescaped."""
    attributes = "".join(
        f' {key}="{escape(value)}"' for key, value in node.items() if key not in _UNSAFE
    )
    return f"<{node.tag}{attributes}>{escape(_text(node))}{''.join(map(_xml, node))}</{node.tag}>"
