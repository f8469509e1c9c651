"""Differentially private CDFs: the exact reference for arXiv 2409.18573."""

from dpcdf.bins import Bins

__all__ = [
    "Bins",
]
