import numpy as np
import pytest
from scipy import stats

from experiments.analysis.intervals import estimate


def students(samples):
    error = stats.sem(samples, axis=-1)
    return stats.t.interval(0.95, samples.shape[-1] - 1, samples.mean(axis=-1), error)


def test_six_costs_with_one_low_outlier():
    costs = np.array([[1513.0, 1794, 2354, 2364, 2374, 2405]])
    assert np.ravel(students(costs)) == pytest.approx([1733, 2535], abs=2)
    [[_, low, high]] = estimate(costs, np.mean)
    assert (1650 < low < 1733, 2535 < high < 2600) == (True, True)


@pytest.mark.parametrize("size", [3, 6, 10, 30])
@pytest.mark.parametrize(("mean", "are_logs"), [(2, False), (-2, False), (0, True)])
def test_normal_samples_get_nearly_students_interval(size, mean, are_logs):
    samples = np.random.RandomState(size).normal(mean, 0.1, (300, size))
    _, low, high = estimate(samples, np.mean, are_logs).T
    widths = (high - low) / np.ptp(students(samples), axis=0)
    assert 0.95 < widths.min() <= np.median(widths) < 1.2
    assert widths.max() < 1.5


def test_an_interval_follows_a_change_of_unit_or_of_sign():
    samples = np.random.RandomState(0).lognormal(3, 1, (20, 8))
    usual = estimate(samples, np.mean)
    assert estimate(samples / 1000, np.mean) == pytest.approx(usual / 1000)
    assert estimate(-samples, np.mean) == pytest.approx(-usual[:, [0, 2, 1]])


@pytest.mark.parametrize("statistic", [np.mean, np.median])
@pytest.mark.parametrize("unit", [1e160, 1e306])
def test_a_huge_measure_overflows_in_neither_its_mean_nor_its_interval(statistic, unit):
    samples = np.random.RandomState(0).uniform(10, 100, (2, 12))
    units = np.array([[1], [unit]])
    assert estimate(samples * units, statistic) / units == pytest.approx(
        estimate(samples, statistic)
    )
