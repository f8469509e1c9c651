"""Section III: range queries and the summed histogram."""

MODULES = ("flat", "comparisons")
