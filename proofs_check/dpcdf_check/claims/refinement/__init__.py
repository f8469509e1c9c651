"""Appendix B: refining the estimate with several noisy views of each count."""

MODULES = ("appendix",)
