"""`scipy.optimize.isotonic_regression` as a subject. See docs/adapters.md.

--round  round the fit to whole numbers, and clip it to [0, total]
"""

import sys

from bridge import serve
from scipy.optimize import isotonic_regression


def consistent(noisy, total, metric):
    fit = isotonic_regression(noisy[:-1]).x
    if "--round" in sys.argv:
        fit = fit.round().clip(0, total)
    return [*fit.tolist(), total]


serve({"metrics": ["l2"]}, consistent=consistent)
