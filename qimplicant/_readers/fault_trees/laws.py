"""The standard's failure laws, and the means of its distributions.

Each raises ValueError for arguments outside its domain.
"""

import math
from itertools import pairwise

import numpy as np

_ROUNDING = 1e-13


def _require(is_valid: bool) -> None:
    if not is_valid:
        raise ValueError


def _periods(time: float, start: float, interval: float) -> tuple[int, float]:
    """The whole intervals since the start, and the rest. Mere rounding error is no rest."""
    nearest = round((time - start) / interval)
    if math.isclose(start + nearest * interval, time, rel_tol=_ROUNDING):
        return nearest, 0
    count, rest = divmod(time - start, interval)
    return int(count), rest


def remainder(dividend: float, divisor: float) -> float:
    return math.copysign(_periods(abs(dividend), 0, abs(divisor))[1], dividend)


def whole_remainder(dividend: float, divisor: float) -> float:
    """SCRAM first cuts both to whole numbers."""
    return math.fmod(int(dividend), int(divisor))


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
    try:
        return exponential(1, (max(time - shift, 0) / scale) ** shape)
    except OverflowError:
        return 1


def periodic_test(*arguments: float) -> float:
    """The standard's three forms, of 4, 5 and 11 arguments."""
    match arguments:
        case rate, interval, first_test, time:
            _require(interval > 0 and first_test >= 0)
            periods, rest = _periods(time, first_test, interval)
            # A test that falls on the very end has not yet been made.
            return exponential(rate, time if (periods, rest) <= (0, 0) else rest or interval)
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
    periods, rest = _periods(time, first_test, interval)
    if (periods, rest) <= (0, 0):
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

    period = testing(duration) @ running(interval - duration)
    state = running(first_test)[0] @ np.linalg.matrix_power(period, periods)
    if rest > duration + _ROUNDING * time:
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
    if level is None:
        _require(spread > 0)
        return math.exp(first + spread**2 / 2)
    _require(first > 0 and spread >= 1 and 0 < level < 1)
    return first


def gamma_mean(shape: float, scale: float) -> float:
    _require(shape > 0 and scale > 0)
    return shape * scale


def beta_mean(alpha: float, beta: float) -> float:
    _require(alpha > 0 and beta > 0)
    return alpha / (alpha + beta)


def _spans(lowest: float, bins: tuple[float, ...]) -> list[tuple[float, float, float]]:
    """`bins` has each upper bound, and then the bin's height."""
    bounds = list(pairwise([lowest, *bins[::2]]))
    _require(all(low < high for low, high in bounds))
    return [(*pair, height) for pair, height in zip(bounds, bins[1::2], strict=True)]


def histogram_of_values(lowest: float, *bins: float) -> float:
    """In the standard, a bin's height is the value, and its width says how likely that is."""
    total = math.fsum((high - low) * value for low, high, value in _spans(lowest, bins))
    return total / (bins[-2] - lowest)


def histogram_of_weights(lowest: float, *bins: float) -> float:
    """To SCRAM, the value lies between a bin's bounds, and its height says how likely that is."""
    _require(min(bins[1::2]) >= 0)
    total = math.fsum((low + high) / 2 * weight for low, high, weight in _spans(lowest, bins))
    return total / math.fsum(bins[1::2])
