import warnings

import numpy as np
import pytest
import sympy as sp
from numpy.random import SeedSequence
from sympy.codegen.cfunctions import expm1, log1p

from lrverify.estimation.backends.expressions import evaluate
from lrverify.estimation.backends.failures import SimulationError
from lrverify.estimation.backends.lowering import lower
from lrverify.estimation.backends.run import run
from lrverify.symbolic.draws import Draw, Let
from lrverify.symbolic.functions import Indicator, Root, symbol
from tests.backends.programs import one_draw, theta, u, values, x, y, z


class Cube(sp.Function):
    numeric = staticmethod(lambda value: value**3)

    def _eval_evalf(self, precision):
        return self.args[0]._eval_evalf(precision) ** 3


half = sp.Rational(1, 2)
EXPRESSIONS = [
    *(f(x) for f in (sp.exp, expm1, sp.sin, sp.cos, sp.tan, sp.tanh, sp.atan, sp.erf, sp.erfc, sp.gamma, Cube)),
    *(f(x) for f in (sp.floor, sp.ceiling, sp.sign, sp.Abs, sp.Heaviside)),
    *(f(u) for f in (sp.log, log1p, sp.loggamma, sp.digamma, sp.trigamma, sp.factorial, sp.LambertW, sp.erfinv)),
    sp.sin(10**9 * sp.floor(9 * x)),
    sp.lowergamma(theta, u),
    sp.uppergamma(theta, u),
    x**7 - 3 / x**2 + u ** (-3 * half) + u**theta + 2**x + x**101,
    sp.Max(x, u, half) - sp.Min(x, -u),
    sp.Piecewise((sp.log(x), x > 1), (sp.sqrt(-x), (x < 0) & sp.Ne(u, 2)), (theta, True)),
    Indicator(sp.Xor(x > 0, u > half) | sp.Eq(sp.floor(x), 1)) * u,
    (10**6 + sp.floor(x)) ** 5,
    sp.pi * theta,
]


def test_every_function_agrees_with_sympy(backend):
    program = one_draw([Draw(x, "normal"), Draw(u, "uniform")], x, u, *EXPRESSIONS, constants={theta: 1.75})
    for at_x, at_u, *results in values(program, 300, backend).T[::25]:
        point = {x: sp.Float(at_x, 30), u: sp.Float(at_u, 30), theta: sp.Float(1.75, 30)}
        for expression, result in zip(EXPRESSIONS, results):
            assert result == pytest.approx(float(expression.subs(point)), rel=1e-12), expression


def test_a_branch_that_is_not_taken_gives_no_nan_or_warning():
    guarded = sp.Piecewise((sp.log(x), x > 0), (0, True))
    program = one_draw([Draw(x, "normal"), Let(y, Indicator(x > 0))], guarded, y * sp.log(x))
    with warnings.catch_warnings(action="error"):
        result = run(program, 1000, SeedSequence(1), "numpy")
    assert result.mean[0] == result.mean[1] < 0


def test_names_are_only_names():
    names = [symbol(name) for name in ("e", "exp", "m", "lambda", "1); import os; (", "θ'")]
    program = one_draw([Draw(name, "uniform") for name in names], *names, sp.E * sp.exp(sum(names)))
    *draws, result = values(program, 10)
    assert result == pytest.approx(np.exp(1 + sum(draws)))


def test_boolean_names():
    high, both = sp.symbols("high both")
    block = [Draw(x, "normal"), Let(high, x > 0), Let(both, sp.And(high, x < 1))]
    draws, flag, inside = values(one_draw(block, x, high, Indicator(both)), 100)
    assert np.array_equal(flag, draws > 0) and np.array_equal(inside, (draws > 0) & (draws < 1))


def test_work_is_shared_hoisted_and_dropped():
    block = [Draw(x, "normal"), Draw(y, "exponential"), Let(z, sp.exp(x) * sp.log(theta) / theta)]
    kernel = lower(one_draw(block, z, sp.exp(x) + 1, constants={theta: 2.0}))
    assert sorted(item.operation for item in kernel.start.body) == ["add", "exp", "multiply", "normal"]


def test_an_unknown_function_is_named():
    with pytest.raises(SimulationError, match="besselj"):
        lower(one_draw([Draw(x, "normal")], sp.besselj(0, x)))


@pytest.mark.parametrize(
    ("root", "exact"),
    [
        (Root(y + sp.sqrt(y) - x, y, 0, sp.oo), lambda x: (2 * x / (1 + np.sqrt(1 + 4 * x))) ** 2),
        (Root(y ** sp.Rational(1, 10) - x, y, 0, sp.oo), lambda x: x**10),
        (Root(x - sp.exp(y), y), np.log),
        (Root(1 / y - x, y, 0, sp.oo), lambda x: 1 / x),
        (Root(y / (1 - y) - x, y, 0, 1), lambda x: x / (1 + x)),
        (Root(y**3 + x, y, -sp.oo, 0), lambda x: -np.cbrt(x)),
        (Root(sp.atan(y - x), y), lambda x: x),
        (Root(y + sp.Max(y, 1) - x - 1, y), lambda x: np.minimum(x, (x + 1) / 2)),
        (Root(y**2 - Root(z**3 - x, z), y, 0, sp.oo), lambda x: x ** (1 / 6)),
    ],
)
def test_roots_over_many_magnitudes(root, exact):
    points = np.logspace(-4, 9, 60)
    assert evaluate(root, {x: points}) == pytest.approx(exact(points), rel=1e-9, abs=0)


def test_a_root_at_an_end_is_found_and_a_missing_one_is_nan():
    found = evaluate(Root(y + sp.sqrt(y) - x, y, 0, sp.oo), {x: np.array([0.0, -1.0, 2.0])})
    np.testing.assert_allclose(found, [0, np.nan, 1])


def test_roots_in_a_kernel(backend):
    root = Root(y + sp.erf(y) * Root(z**2 - theta, z, 0, sp.oo) - x, y)
    draws, residual = values(
        one_draw([Draw(x, "normal")], x, root + 2 * sp.erf(root), constants={theta: 4}), 999, backend
    )
    assert residual == pytest.approx(draws, rel=1e-12)
