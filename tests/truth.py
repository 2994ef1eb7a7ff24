"""Truth tables of formulas and of Python functions, in one order."""

import brute

import qimplicant


def truth_table(formula):
    points = brute.assignments(range(1, formula.num_inputs + 1))
    return [bool(qimplicant.check(formula, point)) for point in points]


def table_of(function, count=None):
    count = count or function.__code__.co_argcount
    points = brute.assignments(range(1, count + 1))
    return [bool(function(*(v in point for v in range(1, count + 1)))) for point in points]
