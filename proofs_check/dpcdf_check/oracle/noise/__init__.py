"""Statistical tests of a subject's own noise, from its replies to `release`.

A release's error is a known linear map of independent noises, so the characteristic function of
any linear function of it is known exactly, under either law and any estimator. The tests average
bounded functions over independent releases, and take their limits from Bernstein's inequality or
from the binomial law. A union bound over all of them gives the false-alarm rate.
"""
