"""The standard's failure laws, and the means of its distributions.

Each raises ValueError for arguments outside its domain.
"""

import math
from itertools import pairwise

import numpy as np


def _require(is_valid: bool) -> None:
    if not is_valid:
        raise ValueError


def exponential(rate: float, time: float) -> float:
    _require(rate >= 0 and time >= 0)
    return -math.expm1(-rate * time)


def glm(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    """A repairable part that may also fail at the start."""
    _require(0 <= on_demand <= 1 and rate >= 0 and repair_rate >= 0)
    settled = exponential(rate + repair_rate, time)
    return on_demand * (1 - settled) + (rate and rate / (rate + repair_rate) * settled)


def weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _require(scale > 0 and shape > 0 and shift >= 0 and time >= 0)
    return exponential(1, (max(time - shift, 0) / scale) ** shape)


def periodic_test(*arguments: float) -> float:
    """The standard's three forms, of 4, 5 and 11 arguments."""
    match arguments:
        case rate, interval, first_test, time:
            _require(interval > 0 and first_test >= 0)
            since_test = (time - first_test) % interval or interval
            return exponential(rate, time if time <= first_test else since_test)
        case rate, repair_rate, interval, first_test, time:
            return _tested(rate, 0, repair_rate, interval, first_test, 0, 0, True, 1, 0, time)
    return _tested(*arguments)


def _tested(
    rate: float,
    rate_in_test: float,
    repair_rate: float,
    interval: float,
    first_test: float,
    broken_by_test: float,
    duration: float,
    works_in_test: float,
    detected: float,
    bad_restart: float,
    time: float,
) -> float:
    """A Markov chain on three states: working, failed unnoticed, and under repair."""
    _require(interval > 0 and first_test >= 0 and 0 <= duration <= interval)
    _require(all(0 <= chance <= 1 for chance in (broken_by_test, detected, bad_restart)))
    if time <= first_test:
        return exponential(rate, time)

    def from_repair(span: float) -> list[float]:
        repaired, slower = exponential(repair_rate, span), min(rate, repair_rate)
        gap = abs(repair_rate - rate)
        window = exponential(gap, span) / gap if gap else span
        working = (1 - bad_restart) * repair_rate * window * math.exp(-slower * span)
        return [working, repaired - working, 1 - repaired]

    def running(span: float) -> np.ndarray:
        fails = exponential(rate, span)
        return np.array([[1 - fails, fails, 0], [0, 1, 0], from_repair(span)])

    def testing(span: float) -> np.ndarray:
        fails = broken_by_test + (1 - broken_by_test) * exponential(rate_in_test, span)
        outcome = np.array([0, 1 - detected, detected])
        return np.array([[1 - fails, *fails * outcome[1:]], outcome, from_repair(span)])

    periods, rest = divmod(time - first_test, interval)
    period = testing(duration) @ running(interval - duration)
    state = running(first_test)[0] @ np.linalg.matrix_power(period, int(periods))
    if rest > duration:
        state = state @ testing(duration) @ running(rest - duration)
    elif works_in_test:
        state = state @ testing(rest)
    else:  # only a part that was repaired meanwhile is not being tested
        return 1 - float(state[2]) * from_repair(rest)[0]
    return min(1.0, float(state[1] + state[2]))


def uniform_mean(low: float, high: float) -> float:
    _require(low <= high)
    return (low + high) / 2


def normal_mean(mean: float, deviation: float) -> float:
    _require(deviation >= 0)
    return mean


def lognormal_mean(first: float, spread: float, level: float | None = None) -> float:
    """From the mean, an error factor and its level; or from μ and σ of the logarithm."""
    if level is None and not 0 < first < 1 < spread:  # as μ and σ, those would give over 1.6
        _require(spread > 0)
        return math.exp(first + spread**2 / 2)
    _require(first > 0 and spread >= 1 and (level is None or 0 < level < 1))
    return first


def gamma_mean(shape: float, scale: float) -> float:
    _require(shape > 0 and scale > 0)
    return shape * scale


def beta_mean(alpha: float, beta: float) -> float:
    _require(alpha > 0 and beta > 0)
    return alpha / (alpha + beta)


class TwoReadings(ValueError):
    """The arguments mean one thing in the standard, and another to SCRAM."""


def histogram_mean(lowest: float, *bins: float) -> float:
    """`bins` has each upper bound, and then a value in the standard or a weight in SCRAM."""
    spans, heights = list(pairwise([lowest, *bins[::2]])), bins[1::2]
    _require(min(heights) >= 0 and all(low < high for low, high in spans))
    pairs = list(zip(spans, heights, strict=True))
    of_values = math.fsum((high - low) * h for (low, high), h in pairs) / (bins[-2] - lowest)
    of_weights = math.fsum(uniform_mean(*span) * h for span, h in pairs) / math.fsum(heights)
    if sum(heights) > 0.999:  # too much for probabilities or hourly rates
        return of_weights
    if bins[-2] > 1:
        return of_values
    raise TwoReadings(f"{of_values:g} if its bins hold values, and {of_weights:g} if weights")
