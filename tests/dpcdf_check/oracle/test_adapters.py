"""OpenDP against the oracle. The examples of docs/adapters.md cover NumPy and SciPy."""

import sys

import pytest

from dpcdf_check.oracle import conform
from planted import EXAMPLES

pytest.importorskip("opendp")

OPENDP = [sys.executable, "-B", EXAMPLES / "adapters" / "opendp_noise.py"]
TREE = {"branching": [4, 2], "bins": 7, "budgets": [2, 0.5], "estimator": "covering"}
RELEASE = {"op": "release", **TREE, "counts": [5, 0, 0, 1, 0, 70, 2], "repeat": 2000}
EDGE = {"op": "histogram", "samples": [337], "low": 2, "high": 2280, "bins": 8296}


def test_opendps_noise_has_the_right_law_once_it_is_calibrated_to_swaps():
    assert conform([*OPENDP, "--swap"], replay=RELEASE, timeout=120).passed
    assert not conform(OPENDP, replay=RELEASE, timeout=120).passed


def test_opendps_bins_agree_once_the_edges_are_exact():
    assert conform([*OPENDP, "--exact-edges"], replay=EDGE, timeout=120).passed
    assert not conform(OPENDP, replay=EDGE, timeout=120).passed
