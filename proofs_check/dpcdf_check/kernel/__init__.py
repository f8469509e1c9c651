"""The proof kernel: all that a module of claims needs, under one name."""

from dpcdf_check.kernel import facts
from dpcdf_check.kernel.arithmetic import derivative
from dpcdf_check.kernel.checks import Case, Check, Claim, Erratum, Unchecked, claim
from dpcdf_check.kernel.proof import Lemma, Premise, Proof, Theorem
from dpcdf_check.kernel.terms import (
    KernelError,
    Like,
    Sequence,
    Term,
    absolute,
    all_of,
    any_of,
    between,
    cbrt,
    choose,
    every,
    exp,
    iff,
    implies,
    integers,
    log,
    power,
    product,
    reals,
    term,
    total,
)

__all__ = [
    "Case", "Check", "Claim", "Erratum", "KernelError", "Lemma", "Like", "Premise", "Proof",
    "Sequence",
    "Term", "Theorem", "Unchecked", "absolute", "all_of", "any_of", "between", "cbrt", "choose",
    "claim", "derivative", "every", "exp", "facts", "iff", "implies", "integers", "log", "power",
    "product", "reals", "term", "total",
]  # fmt: skip
