"""Differentially private CDFs: the exact reference for arXiv 2409.18573."""

from dpcdf.bins import Bins
from dpcdf.consistency import Consistent, consistent

__all__ = [
    "Bins",
    "Consistent",
    "consistent",
]
