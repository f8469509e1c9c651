"""Our own results: padded trees, and least squares."""

MODULES = ("padding", "least_squares")
