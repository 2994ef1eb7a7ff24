"""The checked form of the kernels: what it catches, and that it agrees with the compiled one."""

import itertools
import math
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from kernel_forms import all_routines, side_by_side

import qimplicant
from qimplicant._base import compiled as policy
from qimplicant._base.clock import Clock
from qimplicant._base.compiled import Kernel, Mode, compiled, inlined, kernel_mode
from qimplicant._base.kernels.interpreted_call import Abandoned, Call
from qimplicant._base.randomness import advanced
from qimplicant._base.structs import GrowingInt32s, Int8s, Struct, resized
from qimplicant._cli.workloads import WORKLOADS, solving, weighting_and_pricing
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.costs import MOST_UNITS, Costs
from qimplicant._sat.solver import Solver
from qimplicant.samplers._fast.lanes import capped_sum, load, rows, store, window

pytestmark = pytest.mark.filterwarnings("ignore::qimplicant.QimplicantWarning")


@pytest.fixture(autouse=True)
def few_regions(monkeypatch):
    """The comparison copies every array at every call."""
    monkeypatch.setattr("qimplicant._covers.disjoint._MOST_REGIONS", 12)


@pytest.fixture
def checked():
    with kernel_mode(Mode.CHECKED):
        yield


@pytest.mark.slow
def test_the_workloads_reach_every_kernel_and_both_forms_agree():
    with side_by_side() as reached:
        for seed, workload in itertools.product(range(2), WORKLOADS):
            workload(random.Random(seed))
    unreached = {routine.name for routine in all_routines() - reached}
    # Only an annealer with over a megabyte of clauses asks for rows ahead, which changes nothing.
    unreached.discard("qimplicant.samplers._fast.lanes.prefetch")
    assert not unreached, f"no workload in _cli/workloads.py reaches {sorted(unreached)}"


@pytest.mark.slow
def test_both_forms_agree_at_the_largest_total_of_costs(monkeypatch):
    exact, totals = Costs.exact, []

    def enlarged(decimals):
        """It would take a million variables to get there."""
        costs = exact(decimals)
        units = costs.units * (MOST_UNITS // int(costs.units.max(axis=1).sum()))
        totals.append(int(units.max(axis=1).sum()))
        return Costs(units, 1)

    monkeypatch.setattr(Costs, "exact", enlarged)
    with side_by_side():
        solving(random.Random(2))
        weighting_and_pricing(random.Random(2))
    assert max(totals) > MOST_UNITS // 2


def test_an_overrun_planted_in_the_solver_is_caught(checked):
    solver = Solver(Clauses.from_rows([[1, 2], [-1, 3], [-2, 3]]), 3, Clock())
    solver.state.trail = solver.state.trail[:2].copy()
    with pytest.raises(IndexError) as caught:
        solver.solve()
    assert "s.trail[s.height] = code" in str(caught.traceback[-1].statement)


class Box(Struct):
    number: int
    small: Int8s
    growing: GrowingInt32s


@inlined
def _put(array, index, value):
    array[index] = value


@compiled
def put_in_field(box, index, value):
    _put(box.small, index, value)


@compiled
def add_to_cell(table, row, column):
    table[row, column] += 1
    return table[row][column]


@compiled
def sum_of_slice(array, first, end):
    total = 0
    for value in array[first:end]:
        total += value
    return total


@compiled
def grow(box, length, index):
    box.growing = resized(box.growing, length)
    box.growing[length - 1] = length
    return box.growing[index]


@compiled
def dangle(box):
    old = box.growing = resized(box.growing, 1)
    box.growing = resized(box.growing, 1000)
    return old[0]


@compiled
def halve_product(box, left, right):
    box.number = left * right >> 1


@compiled
def set_number(box, value):
    box.number = value


@compiled
def add_to_lanes(array, index, addend, table, offset):
    value = load(array, index)
    store(array, index, value + addend + window(table, offset, value))


def box():
    return Box(small=np.zeros(3, np.int8))


def rows_of_ones():
    array = rows(2, 16, np.int8)
    array["lanes"] = 1
    return array


@pytest.mark.parametrize(
    ("kernel", "first", "good", "bad", "error"),
    [
        (put_in_field, box, (2, 1), (3, 1), IndexError),
        (put_in_field, box, (0, 1), (-1, 1), IndexError),
        (put_in_field, box, (0, 127), (0, 128), ValueError),
        (put_in_field, box, (0, True), (0, 0.5), TypeError),
        (add_to_cell, lambda: np.zeros((2, 3), int), (1, 2), (0, 3), IndexError),
        (add_to_cell, lambda: np.zeros((2, 3), int), (1, 0), (1, -1), IndexError),
        (sum_of_slice, lambda: np.ones(3, int), (1, 3), (1, 4), IndexError),
        (sum_of_slice, lambda: np.full(2, 1 << 62), (0, 1), (0, 2), OverflowError),
        (grow, box, (5, 4), (5, 5), IndexError),
        (halve_product, box, (1 << 31, 1 << 31), (1 << 31, 1 << 32), OverflowError),
        (set_number, box, (1,), (1.5,), TypeError),
    ],
)
def test_the_first_step_too_far_is_refused(checked, kernel, first, good, bad, error):
    kernel(first(), *good)
    with pytest.raises(error):
        kernel(first(), *bad)


class Crate(Struct):
    box: Box


@pytest.mark.parametrize(
    "array",
    [
        np.zeros(3),
        np.zeros(3, bool),
        np.zeros(6, np.int8)[::2],
        np.zeros((2, 3), np.int8).T,
        [0, 0, 0],
        None,
    ],
)
def test_a_struct_refuses_an_array_that_it_would_have_to_copy(array):
    with pytest.raises(TypeError, match=r"Box\.small takes"):
        Box(small=array)
    with pytest.raises(TypeError, match=r"Box\.small takes"):
        box().small = array


def test_a_struct_refuses_a_misspelt_missing_or_foreign_field():
    with pytest.raises(AttributeError, match="numbre"):
        Box(small=box().small, numbre=1)
    with pytest.raises(AttributeError, match="smal"):
        box().smal = box().small
    with pytest.raises(AttributeError, match="growing"):
        box().growing = np.zeros(3, np.int32)
    with pytest.raises(TypeError, match="Box lacks small"):
        Box(number=1)
    with pytest.raises(TypeError, match=r"Crate\.box takes a Box"):
        Crate(box=Crate(box=box()))


@compiled
def misspell(box):
    box.numbre = 1


@compiled
def replace_array(box, other):
    box.small = other.small


@pytest.mark.parametrize("mode", [Mode.CHECKED, Mode.COMPILED])
def test_a_kernel_cannot_misspell_a_field_or_replace_pythons_array(mode):
    with kernel_mode(mode):
        with pytest.raises(Exception, match="numbre"):
            misspell(box())
        with pytest.raises(Exception, match="belongs to Python"):
            replace_array(box(), box())


def test_an_array_that_cannot_grow_is_kept():
    with kernel_mode(Mode.COMPILED):
        grow(state := box(), 5, 4)
        with pytest.raises(MemoryError):
            grow(state, 1 << 58, 0)
    assert state.contents()["growing"][4] == 5


@compiled
def annotated(pair: tuple[int, int], rows: dict[str, int] | None) -> list[int]:
    total: tuple[int, ...] = pair[0] + pair[1]
    return total


def test_annotations_are_not_taken_for_indices(checked):
    assert annotated((1, 2), None) == 3


def test_a_dangling_pointer_is_refused(checked):
    with pytest.raises(ValueError, match="released"):
        dangle(box())


@pytest.mark.parametrize(
    ("index", "addend", "offset", "error"),
    [
        (2, 0, 0, IndexError),
        (-1, 0, 0, IndexError),
        (0, 0, 5, IndexError),
        (0, 127, 0, OverflowError),
    ],
)
def test_lanes_are_checked(checked, index, addend, offset, error):
    table = np.zeros(20, np.int8)
    add_to_lanes(rows_of_ones(), 1, 126, table, 4)
    with pytest.raises(error):
        add_to_lanes(rows_of_ones(), index, addend, table, offset)


@compiled
def corner_cases(x, y, n, floats, integers, lanes):
    floats[0], floats[1], floats[2] = x / y, math.log(abs(x)), math.exp(x)
    floats[3], floats[4] = n / 3, min(x, y) + max(n, y)
    integers[0], integers[1], integers[2], integers[3] = advanced(n), n // 7, n % 7, ~(n > 0)
    store(lanes, 0, capped_sum(load(lanes, 0), load(lanes, 1)))


def test_arithmetic_is_the_processors():
    values = itertools.product((0.1, -3.0, 1e6), (0.0, -0.0, 7.0), (-9, (1 << 60) + 129))
    with side_by_side() as reached:
        for x, y, n in [*values, (0.0, 1.0, 0)]:
            lanes = rows(2, 16, np.int16)
            lanes["lanes"] = np.linspace(-30_000, 30_000, 16)
            corner_cases(x, y, n, np.zeros(5), np.zeros(4, int), lanes)
    assert corner_cases in reached


def test_the_comparison_can_fail(monkeypatch):
    monkeypatch.setattr(set_number, "_choose_form", lambda box, value: None)
    with side_by_side(), pytest.raises(AssertionError, match=r"0\.number"):
        set_number(box(), 1)


def test_both_forms_share_an_array_that_grows():
    shared = box()
    for length, mode in enumerate([Mode.CHECKED, Mode.COMPILED] * 2, 1):
        with kernel_mode(mode):
            assert grow(shared, 100 * length, max(99, 100 * length - 101)) == max(
                100, 100 * length - 100
            )


@compiled
def scribble(box, large, table):
    box.growing = resized(box.growing, 50)
    for index in range(1000):
        box.number = box.small[0] = box.growing[4] = large[index] = table[1][2] = 7


def test_an_abandoned_call_leaves_no_trace(checked):
    def give_up():
        raise Abandoned

    state, large, table = box(), np.zeros(100_000, int), np.zeros((2, 3))
    grow(state, 5, 0)
    polls = itertools.chain([lambda: None], itertools.repeat(give_up))
    with pytest.raises(Abandoned):
        Call(scribble, (state, large, table), lambda: next(polls)()).run()
    assert (state.number, state.small.any(), large.any(), table.any()) == (0, False, False, False)
    assert state.contents()["growing"].tolist() == [0, 0, 0, 0, 5]


@pytest.fixture
def cold(monkeypatch):
    """Kernels believe that nothing is cached, and each look at the time takes a millisecond."""
    ticks, loads = threading.local(), []

    def thread_time():
        ticks.now = getattr(ticks, "now", 0) + 0.001
        return ticks.now

    def load(kernel, arguments, original=Kernel._load):
        loads.append(kernel)
        return original(kernel, arguments)

    all_routines()
    monkeypatch.setattr(policy, "time", SimpleNamespace(thread_time=thread_time))
    monkeypatch.setattr(Kernel, "_is_cached", lambda *_: False)
    monkeypatch.setattr(Kernel, "_load", load)
    monkeypatch.setattr(Kernel, "_seconds_in_all", 0.0)
    for kernel in Kernel.instances:
        monkeypatch.setattr(kernel, "_seconds", 0.0)
    with kernel_mode(Mode.AUTO):
        yield loads


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.003, 0.05])
def test_switching_forms_midway_changes_no_answer(cold, monkeypatch, seconds):
    def answer(seed):
        result = qimplicant.solve(qimplicant.generate("3sat", 40, density=3), seed=seed)
        return result.literals, result.lower_bound, result.sampling

    with kernel_mode(Mode.COMPILED):
        expected = [answer(seed) for seed in range(3)]
    cold.clear()
    monkeypatch.setattr(policy, "_SECONDS_A_KERNEL", seconds)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(answer, range(3))) == expected
    assert any(kernel._seconds > 0 for kernel in cold)


def test_many_small_calls_end_up_compiled(cold):
    for _ in range(100):
        set_number(box(), 1)
    assert cold == []
    for _ in range(5000):
        set_number(box(), 1)
    assert cold == [set_number]


def test_a_large_input_is_compiled_at_once(cold):
    assert sum_of_slice(np.ones(200_000, int), 0, 5) == 5
    assert (cold, sum_of_slice._seconds) == ([sum_of_slice], 0)
