"""Terms written for people: as plain text and as LaTeX. Nothing here affects a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from dpcdf_check.kernel.terms import BINDERS, Term, absolute, body_at, split_offset, term, variable

_GREEK = dict(
    zip(
        ("alpha", "beta", "gamma", "delta", "epsilon", "lambda", "mu", "rho", "sigma", "tau"),
        "αβγδελμρστ",
        strict=True,
    )
)

# How tightly each form binds.
_IMPLIES, _OR, _AND, _COMPARE, _ADD, _FOLD, _MULTIPLY, _POWER, _ATOM = range(9)
_INFIX = {"implies": _IMPLIES, "or": _OR, "and": _AND, "+": _ADD, "-": _ADD, "*": _MULTIPLY}
_INFIX |= dict.fromkeys(("=", "<", "<=", "!=", ">", ">="), _COMPARE)

_TEXT = {
    "implies": " ⇒ ",
    "or": " or ",
    "and": " and ",
    "+": " + ",
    "-": " − ",
    "*": "·",
    "=": " = ",
    "<": " < ",
    "<=": " ≤ ",
    "!=": " ≠ ",
    ">": " > ",
    ">=": " ≥ ",
    "true": "true",
    "not": "not {}",
    "group": "({})",
    "minus": "−{}",
    "/": "{}/{}",
    "power": "{}^{}",
    "apply": "{}[{}]",
    "if": "(if {} then {} else {})",
    "exp": "exp({})",
    "log": "log({})",
    "cbrt": "cbrt({})",
    "absolute": "|{}|",
    "sum": "Σ({0}={1}..{2}) {3}",
    "product": "∏({0}={1}..{2}) {3}",
    "every": "for {0} in {1}..{2}: {3}",
}
_LATEX = {
    "implies": r" \Rightarrow ",
    "or": r" \;\vee\; ",
    "and": r" \;\wedge\; ",
    "+": " + ",
    "-": " - ",
    "*": r" \cdot ",
    "=": " = ",
    "<": " < ",
    ">": " > ",
    "<=": r" \le ",
    "!=": r" \ne ",
    ">=": r" \ge ",
    "true": r"\top",
    "not": r"\neg {}",
    "group": r"\left({}\right)",
    "minus": "-{}",
    "/": r"\frac{{{}}}{{{}}}",
    "power": "{{{}}}^{{{}}}",
    "apply": "{{{}}}_{{{}}}",
    "cbrt": r"\sqrt[3]{{{}}}",
    "exp": r"\exp\left({}\right)",
    "log": r"\log\left({}\right)",
    "if": r"\left({1} \;\text{{if}}\; {0} \;\text{{else}}\; {2}\right)",
    "absolute": r"\left|{}\right|",
    "sum": r"\sum_{{{0}={1}}}^{{{2}}} {3}",
    "product": r"\prod_{{{0}={1}}}^{{{2}}} {3}",
    "every": r"\forall {0} \in [{1}, {2}]:\; {3}",
}


@dataclass(frozen=True)
class Formula:
    text: str
    latex: str


def text(value: Term) -> str:
    """
    >>> from dpcdf_check.kernel import Sequence, integers, total
    >>> (h,), n = integers("h"), Sequence("n")
    >>> text(total(lambda i: (n(i) - 1) ** 2 / h, h) >= 0)
    'Σ(i=1..h) (n[i] − 1)^2/h ≥ 0'
    """
    return _Writer(_TEXT).write(value)


def written(value: Term) -> Formula:
    return Formula(text(value), _Writer(_LATEX).write(value))


@dataclass(frozen=True)
class _Writer:
    forms: Mapping[str, str]

    def write(self, value: Term, least: int = _IMPLIES) -> str:
        spelled, strength = self._spell(value)
        return spelled if strength >= least else self.forms["group"].format(spelled)

    def _spell(self, value: Term) -> tuple[str, int]:
        op, args, forms = value.op, value.args, self.forms
        if op == "literal":
            return self._literal(value.label)
        if op == "variable":
            return self._name(value.label), _ATOM
        if op == "apply":
            return forms[op].format(
                self._name(value.label), ", ".join(map(self.write, args))
            ), _ATOM
        if op in BINDERS:
            return self._binder(value)
        if op == "if" and value is absolute(args[1]):
            return forms["absolute"].format(self.write(args[1])), _ATOM
        if op == "/":
            return self._quotient(*args)
        if op == "*":
            return self._product(*args)
        if op == "not" and args[0].op == "=":
            return self._infix("!=", args[0].args)
        if op == "not":
            return forms[op].format(self.write(args[0], _ATOM)), _COMPARE
        if op == "+" and split_offset(value)[1] < 0:
            return self._infix("-", (args[0], term(-args[1].label)))
        if op in ("<", "<=") and args[0].op == "literal":
            return self._infix(op.replace("<", ">"), args[::-1])
        if op in _INFIX:
            return self._infix(op, args) if args else (forms["true"], _ATOM)
        return forms[op].format(*map(self.write, args)), _ATOM

    def _infix(self, op: str, args: tuple[Term, ...]) -> tuple[str, int]:
        strength = _INFIX[op]
        first = self.write(args[0], strength + (op == "implies"))
        rest = (self.write(arg, strength + (op in ("-", "implies"))) for arg in args[1:])
        return self.forms[op].join([first, *rest]), strength

    def _product(self, left: Term, right: Term) -> tuple[str, int]:
        exponent, rest = 2, left
        while rest.op == "*" and rest.args[1] is right and rest is not right:
            exponent, rest = exponent + 1, rest.args[0]
        if rest is right:
            return self.forms["power"].format(self.write(right, _ATOM), exponent), _POWER
        if left is term(-1):
            return self.forms["minus"].format(self.write(right, _MULTIPLY)), _ADD
        return self._infix("*", (left, right))

    def _quotient(self, top: Term, bottom: Term) -> tuple[str, int]:
        if self.forms is _LATEX:
            return self.forms["/"].format(self.write(top), self.write(bottom)), _POWER
        return f"{self.write(top, _MULTIPLY)}/{self.write(bottom, _POWER)}", _MULTIPLY

    def _literal(self, number: Fraction) -> tuple[str, int]:
        if number < 0:
            return self.forms["minus"].format(self._literal(-number)[0]), _ADD
        if number.denominator == 1:
            return str(number), _ATOM
        if number.denominator > 16 and 10**20 % number.denominator == 0:
            whole, decimals = divmod(int(number * 10**20), 10**20)
            return f"{whole}.{decimals:020}".rstrip("0"), _ATOM
        return self._quotient(term(number.numerator), term(number.denominator))

    def _name(self, name: str) -> str:
        stem = name.rstrip("_")
        primes = "′" * (len(name) - len(stem))
        stem = _GREEK.get(stem, stem)
        if self.forms is _LATEX and len(stem) > 1:
            stem = rf"\text{{{stem.replace('_', ' ')}}}"
        return stem + primes

    def _binder(self, value: Term) -> tuple[str, int]:
        first, last = value.args[:2]
        name = next((name for name in "ijklpqrs" if name not in value.names), "index")
        body = body_at(value, variable(name, "Int"))
        if value.op == "product" and name not in body.names:
            exponent = self.write(last, _IMPLIES if self.forms is _LATEX else _ATOM)
            return self.forms["power"].format(self.write(body, _ATOM), exponent), _POWER
        strength = _IMPLIES if value.op == "every" else _FOLD
        parts = name, self.write(first), self.write(last), self.write(body, strength)
        return self.forms[value.op].format(*parts), strength
