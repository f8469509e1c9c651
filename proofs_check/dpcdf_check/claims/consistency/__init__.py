"""Section VI: post-processing for consistency, and the library's faster methods for it."""

MODULES = ("problem", "trellises", "experiments", "pooling")
