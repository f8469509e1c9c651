"""Differentially private CDFs: the exact reference for arXiv 2409.18573."""
