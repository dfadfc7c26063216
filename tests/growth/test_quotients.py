"""Bounds that do without a quotient: shares of a sum, and the scores of smooth choices."""

import pytest
import sympy as sp

from lrverify.derivation.score import draw_score
from lrverify.distributions.registry import Bernoulli, Binomial, Categorical
from lrverify.prove.growth.monomials import Share
from lrverify.prove.growth.shares import with_shares
from lrverify.prove.log_slopes import choice_score
from lrverify.prove.region import Region, Span
from lrverify.search.searcher import searching_ledger
from lrverify.symbolic.functions import symbol

A, B, X, Y, Z, theta = map(symbol, ("A", "B", "X", "Y", "Z", "theta"))
exp, U = sp.exp, theta * X
TOTAL = 1 + exp(U) + exp(-2 * U)


def shared(expression):
    ledger, region = searching_ledger(), Region({A: Span(0, sp.oo), B: Span(0, sp.oo), theta: Span(1, 2)})
    return with_shares(expression, lambda part: ledger.enclose(part, region) or Span())


@pytest.mark.parametrize(
    ("quotient", "rest"),
    [
        (A / (A + B), 1),
        (A * B / (theta * A + B) ** 2, 1 / theta),
        (A**2 / (A + B), A),
        (exp(2 * X + Y) / (exp(X) + exp(Y)) ** 3, 1),
        (X / sp.sqrt(X**2 + Y**2), 1),
    ],
)
def test_shares_leave_the_same_size(quotient, rest):
    point = {A: 3, B: 5, X: -2, Y: 1, theta: sp.Rational(3, 2)}
    assert shared(quotient).replace(Share, lambda *_: sp.S.One) == rest
    same = shared(quotient).replace(Share, lambda value, _: value)
    assert abs(float((same / quotient).subs(point))) == pytest.approx(1)


@pytest.mark.parametrize("quotient", [A / (A + X), A / (A - B), A / (A**2 + B), A / (A * B + 1), sp.log(A / (A + B))])
def test_no_share_where_a_term_may_be_negative_or_a_pole_would_appear(quotient):
    assert shared(quotient) == quotient


@pytest.mark.parametrize(
    "law",
    [
        Bernoulli(p=1 / (1 + exp(-U))),
        Bernoulli(p=(1 + sp.tanh(U)) / 2),
        Bernoulli(p=(1 + sp.erf(U)) / 2),
        Binomial(n=2, p=sp.erfc(U) / 2),
        Categorical(values=[0, 1, 2], probs=[1 / TOTAL, exp(U) / TOTAL, exp(-2 * U) / TOTAL]),
    ],
    ids=["logit", "tanh", "probit", "binomial probit", "softmax"],
)
def test_the_score_of_a_choice_is_bounded(law):
    bound, score = sp.Add(*choice_score(law, theta)), draw_score(law, Z, theta)
    for point in ({theta: 1, X: x, Z: z} for x in (-5, sp.S.Half, 5) for z in (0, 1)):
        assert abs(score.subs(point).evalf(30)) <= bound.subs(point)


@pytest.mark.parametrize("p", [theta, exp(-U), sp.tanh(U), sp.erf(U), sp.erfc(U)], ids=str)
def test_no_such_bound_for_a_probability_that_reaches_0_or_1(p):
    assert choice_score(Bernoulli(p=p), theta) is None
