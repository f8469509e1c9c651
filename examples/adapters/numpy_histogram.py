"""`numpy.histogram` as a subject. See docs/adapters.md.

--clip         move samples outside the range to its ends first
--exact-edges  pass edges that agree with exact decimal arithmetic
"""

import sys

import numpy as np
from bridge import edges, serve


def histogram(samples, low, high, bins):
    values = np.array(samples, dtype=float)
    if "--clip" in sys.argv:
        values = values.clip(low, high)
    if "--exact-edges" in sys.argv:
        return np.histogram(values, edges(low, high, bins))[0].tolist()
    return np.histogram(values, bins, range=(low, high))[0].tolist()


serve({"infinities": True}, histogram=histogram)
