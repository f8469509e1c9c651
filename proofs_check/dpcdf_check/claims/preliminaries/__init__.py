"""Section II: the Laplace law, bins, sensitivities and the Laplace mechanism."""

MODULES = ("definitions", "sensitivities")
