"""Open-PSA's laws, operators and common causes, compared with SCRAM on seeded random input."""

import random
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from test_fault_trees import gate, probability
from test_open_psa import TIME, call, group, model

from qimplicant import parse

pytestmark = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


def scram(path, *flags):
    """The probability of each top gate."""
    command = ["scram", "--bdd", "--probability", "true", *map(str, flags), path]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode == 0, run.stderr
    results = ElementTree.fromstring(run.stdout).iter("sum-of-products")
    return {each.get("name"): float(each.get("probability")) for each in results}


class Expressions:
    """SCRAM refuses a model if any range could leave its domain, so these keep well inside."""

    def __init__(self, seed, hours):
        self.random, self.hours = random.Random(seed), hours

    def number(self, low, high):
        return round(self.random.uniform(low, high), 3)

    def one_of(self, *makers):
        return self.random.choice(makers)()

    def condition(self, depth):
        pick, whole = self.random.choice, self.random.randrange
        if depth:
            tag, count = pick([("not", 1), ("and", 2), ("or", 3)])
            return call(tag, *(self.condition(depth - 1) for _ in range(count)))
        return self.one_of(
            lambda: call(pick(["eq", "df", "lt", "gt", "leq", "geq"]), whole(3), whole(3)),
            lambda: f'<bool value="{pick(["true", "false"])}"/>',
        )

    def fraction(self, depth):
        """Above 0, and at most 1."""
        if not depth:
            return self.number(0.1, 0.9)
        x, y, z = (self.fraction(depth - 1) for _ in range(3))
        pick, whole = self.random.choice, self.random.randrange
        a, test = self.number(0.1, 0.9), self.condition(whole(3))
        return self.one_of(
            lambda: call(pick(["mul", "min", "max", "mean"]), x, y, z),
            lambda: call("div", call("add", x, y, z), 2, 1.6),
            lambda: call("sub", 1, call("div", x, 3), call("div", y, 2)),
            lambda: call("exp", call("neg", x)),
            lambda: call("pow", x, 1 + a),
            lambda: call(pick(["sqrt", "tanh"]), x),
            lambda: call("div", call(pick(["sinh", "cosh", "tan"]), x), 2),
            lambda: call("div", call("add", 2, call(pick(["sin", "cos", "atan"]), x)), 4),
            lambda: call("div", call("add", 2, call(pick(["asin", "acos"]), a)), 2, "<pi/>"),
            lambda: call("div", call("abs", call(pick(["log", "log10"]), a)), 3),
            lambda: call("div", call(pick(["ceil", "floor"]), 1 + 8 * a), 10),
            lambda: call("div", call("add", 7, call("mod", whole(-50, 50), whole(2, 7))), 14),
            lambda: call("ite", test, x, y),
            lambda: call("switch", call("case", test, x), call("case", self.condition(0), y), z),
        )

    def rate(self):
        a, b = self.number(0.2, 0.9), self.number(1.1, 3)
        size = self.one_of(
            lambda: self.fraction(2),
            lambda: call("uniform-deviate", a, b),
            lambda: call("normal-deviate", b, a / 10),
            lambda: call("lognormal-deviate", a, b, 0.95),
            lambda: call("lognormal-deviate", self.number(-1, 1), self.number(0.1, 1.5)),
            lambda: call("gamma-deviate", b, a),
            lambda: call("beta-deviate", b, a),
            lambda: call("histogram", 0, call("bin", 2 * a, a)),  # where both readings agree
        )
        return call("div", call("max", size, 0.01), self.hours)

    def chance(self):
        rate, repair, time = self.rate(), self.number(1, 50) / self.hours, TIME
        # Some tests fall on the very end, where SCRAM is exact only for whole hours.
        interval = self.random.choice([self.hours / 4, self.hours * self.number(0.02, 1.2) + 0.01])
        first = self.random.choice([0, interval, self.hours * self.number(0, 1.2) + 0.003])
        broken, detected, restart = (self.number(0, 1) for _ in range(3))
        test = broken, interval * self.number(0.01, 0.9), self.condition(0), detected, restart
        return self.one_of(
            lambda: call("mul", self.fraction(3), 0.9),
            lambda: call("exponential", rate, time),
            lambda: call("GLM", self.fraction(1), rate, repair, time),
            lambda: call("Weibull", call("div", 1, rate), self.number(0.5, 3), first, time),
            lambda: call("periodic-test", rate, interval, first, time),
            lambda: call("periodic-test", rate, repair, interval, first, time),
            lambda: call("periodic-test", rate, self.rate(), repair, interval, first, *test, time),
        )


@pytest.mark.filterwarnings("ignore:.*lognormal-deviate")
@pytest.mark.parametrize(("seed", "hours"), [(1, 8760), (2, 100)])
def test_random_expressions(write, seed, hours):
    maker = Expressions(seed, hours)
    chances = [maker.chance() for _ in range(150)]
    gates = (gate(f"g{i}", f'<basic-event name="e{i}"/>') for i in range(len(chances)))
    events = (
        f'<define-basic-event name="e{i}">{chance}</define-basic-event>'
        for i, chance in enumerate(chances)
    )
    text = model('<define-fault-tree name="t">', *gates, *events, "</define-fault-tree>")
    expected = scram(write(text), "--mission-time", hours)
    weights = parse(text, outputs="g0", mission_time=hours).counting_weights
    for i, chance in enumerate(chances):
        assert weights[i + 1][0] == pytest.approx(expected[f"g{i}"], rel=2e-5, abs=1e-12), chance


def test_common_causes(write):
    factors = {
        "beta-factor": [0.15],
        "MGL": [0.3, 0.2, 0.4],
        "alpha-factor": [0.8, 0.1, 0.06, 0.04],
        "phi-factor": [0.6, 0.2, 0.15, 0.05],
    }
    parts = []
    for kind, values in factors.items():
        members = "".join(f'<basic-event name="{kind}{i}"/>' for i in range(4))
        parts += [gate(f"two-{kind}", f'<atleast min="2">{members}</atleast>')]
        parts += [group(kind, kind, values, 4)]
    text = model('<define-fault-tree name="t">', *parts, "</define-fault-tree>")
    expected = scram(write(text), "--ccf", "true")
    found = {f"two-{kind}": probability(parse(text, outputs=f"two-{kind}")) for kind in factors}
    assert found == pytest.approx(expected, rel=2e-5)
