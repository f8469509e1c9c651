"""The simulation of Section VI, against an independent run and against the exact error."""

import numpy as np
import pytest

from dpcdf.estimators import ESTIMATORS
from dpcdf.exceptions import InputError
from dpcdf.mechanisms import TreeMechanism
from dpcdf_check import experiment

# From a separate implementation, 2,000 trials: the mean, and the standard error of a mean of 100.
KNOWN = {
    "noisy_l1": (524, 30),
    "consistent_l1": (285, 12.5),
    "noisy_l2": (19.5, 1.05),
    "consistent_l2": (10.6, 0.45),
}


def test_two_thousand_trials_give_the_known_values():
    errors = experiment.run(trials=2000, seed=1)
    for name, (mean, spread) in KNOWN.items():
        # Four standard deviations of the difference between two means of 2,000 trials.
        assert errors.means()[name] == pytest.approx(mean, abs=4 * spread * (2 / 20) ** 0.5)
        assert errors.standard_errors()[name] == pytest.approx(spread, rel=0.12)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_mean_squared_error_is_the_exact_one(estimator):
    mechanism = TreeMechanism([3, 4], bins=11, budgets=["1/4", "3/4"])
    squares = (30 * experiment.run(mechanism, estimator, trials=1000, samples=30).noisy_l2) ** 2
    margin = 4 * squares.std() / len(squares) ** 0.5
    assert squares.mean() == pytest.approx(float(mechanism.squared_error(estimator)), abs=margin)


def test_a_trial_holds_cdfs():
    cdfs = experiment.trial(np.random.default_rng(0))
    assert (np.diff(cdfs.noisy) < 0).any()
    for cdf in cdfs.true, cdfs.l1, cdfs.l2:
        assert (len(cdf), cdf[-1]) == (997, 1)
        assert (np.diff(cdf, prepend=0) >= 0).all()


def test_the_seed_decides_the_result():
    first, again, other = (experiment.run(trials=3, seed=seed).means() for seed in (5, 5, 6))
    assert first == again != other


@pytest.mark.parametrize("bad", [{"trials": 1}, {"samples": 0}, {"estimator": "mean"}])
def test_bad_arguments(bad):
    with pytest.raises(InputError):
        experiment.run(**bad)
