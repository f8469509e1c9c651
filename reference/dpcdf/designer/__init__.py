"""Choosing a tree and its budgets."""

from dpcdf.designer.designs import Design, design

__all__ = ["Design", "design"]
