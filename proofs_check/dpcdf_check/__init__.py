"""Judges of the paper (arXiv 2409.18573) and of other implementations of its mechanism."""
