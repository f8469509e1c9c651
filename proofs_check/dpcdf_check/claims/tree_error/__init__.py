"""Theorem IV.1: the error of a tree."""

MODULES = ("theorem",)
