import json

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from lrverify.prove.inequality import replay
from lrverify.prove.intervals.arithmetic import MPMATH
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.prove.serial import decode, encode
from lrverify.search.searcher import searching_ledger
from lrverify.symbolic.functions import Root, symbol
from tests.expressions import examples, expressions, precise, rationals, x, y

R, t, n = sp.Rational, symbol("t"), symbol("n")
HALF_LINE, UNIT, TINY = Span(0, sp.oo), Span(0, 1), R(1, 10**20)
COUNT = Span(0, sp.oo, integer=True)

# Each row holds at the first value of c and fails at the second.
BOUNDARIES = [
    (lambda c: x**2 - 10 * x + c >= 0, Region({x: HALF_LINE}), 25, 25 - TINY),
    (lambda c: x**2 - 10 * x + c > 0, Region({x: HALF_LINE}), 25 + TINY, 25),
    (lambda c: sp.log(1 + x) <= x + c, Region({x: HALF_LINE}), 0, -TINY),
    (lambda c: t / (t + y * x) <= c, Region({x: HALF_LINE, t: Span(1, 2), y: Span(1, 2)}), 1, 1 - TINY),
    (lambda c: sp.Piecewise((x - y, x - y >= t), (5, True)) >= c, Region({y: HALF_LINE, t: Span(1, 2)}), 1, 1 + TINY),
    (lambda c: x - sp.floor(x) < c, Region(), 1, 1 - TINY),
    (lambda c: sp.Eq((x + sp.Abs(x)) / 2, sp.Max(x, c)), Region(), 0, TINY),
    (lambda c: x / t <= c, Region({x: HALF_LINE, t: Span(1, 2)}, (x <= t,)), 1, 1 - TINY),
    (lambda c: n * (n - 1) >= c, Region({n: COUNT}), 0, TINY),
    (lambda c: n >= c, Region({n: COUNT, y: COUNT}, (n > y,)), 1, 1 + TINY),
    (lambda c: Root(y + y ** R(3, 2) - x, y, 0) <= c, Region({x: Span(0, 2)}), 1, 1 - TINY),
    (
        lambda c: t + c * sp.exp(-(10**12) * (t - R(43719, 10**5)) ** 2) < 1,
        Region({t: Span(0, R(1, 2))}),
        R(1, 2),
        R(7, 10),
    ),
    (lambda c: sp.exp(x) > x**3 * c - 5, Region({x: HALF_LINE}), R(1, 2), 1),
]


@pytest.mark.parametrize(("claim", "region", "holding", "failing"), BOUNDARIES)
def test_claims_are_proved_up_to_their_boundary_and_not_past_it(claim, region, holding, failing):
    ledger = searching_ledger()
    assert ledger.proves(claim(holding), region)
    assert not ledger.proves(claim(failing), region)
    assert not ledger.refused


def test_open_ends_count():
    ledger = searching_ledger()
    assert ledger.positive(x - sp.log(1 + x), Region({x: Span(0, sp.oo, True)}))
    assert not ledger.positive(x - sp.log(1 + x), Region({x: HALF_LINE}))


@pytest.mark.parametrize("claim", [1 / x < 2, sp.atan(1 / x) < 1, sp.Piecewise((x + 3, x < 0), (x, True)) < 2])
def test_slopes_prove_nothing_across_a_jump(claim):
    assert not any(replay(claim, Region({x: Span(-1, 1)}), [move], MPMATH) for move in ".!")


@examples(150, 6_000)
@given(expressions, expressions, st.lists(rationals, min_size=6, max_size=6), st.booleans())
def test_no_moves_prove_a_claim_that_fails_at_a_point(left, side, numbers, whole):
    a, b, width, height, *_ = numbers
    a = sp.floor(a) if whole else a
    values = [precise(part, {x: a, y: b}) for part in (left, side)]
    if None in values:
        return
    spans = {x: Span(a - abs(width), a + abs(numbers[4]), integer=whole), y: Span(b - abs(height), b + abs(numbers[5]))}
    below = [sp.floor(value * 10**6 - 1) / 10**6 for value in values]
    claim, region = sp.Le(left, below[0], evaluate=False), Region(spans, (sp.Ge(side, below[1], evaluate=False),))
    # The search would stop at the counterexample, so the rules are tried directly.
    for moves in (["."], ["!"], ["cases", "!"], ["cases", "!", "!"], ["cases", "!", "!", "!"], [f"x<={a}", "!", "!"]):
        assert not replay(claim, region, moves, MPMATH)
    assert not searching_ledger().proves(claim, region, 10)


@pytest.mark.parametrize(
    "moves", [[], ["x<=1/2", "."], ["x<=1/2", "!", "!", "!"], ["z<=1/2", "!", "!"], ["x<=1/0"], ["?"]]
)
def test_moves_must_cover_the_region_exactly(moves):
    claim, region = x * (1 - x) <= R(1, 2), Region({x: UNIT})
    assert replay(claim, region, ["x<=1/2", "!", "!"], MPMATH)
    assert not replay(claim, region, moves, MPMATH)


def test_bounds_and_points():
    ledger, region = searching_ledger(), Region({t: Span(R(1, 10), R(9, 10))})
    assert ledger.supremum(t * (1 - t), region) == R(1, 4)
    assert ledger.supremum(x, Region({x: HALF_LINE})) is None
    assert ledger.point(sp.exp(-(10**12) * (t - R(43719, 10**5)) ** 2) > R(1, 2), region) == {t: R(43719, 10**5)}
    assert ledger.point(t > R(9, 10), region) is None
    assert ledger.point(t >= R(9, 10), region) == {t: R(9, 10)}
    assert ledger.patch(t >= R(9, 10), region) is None


@pytest.mark.parametrize("forged", [{t: R(2)}, {t: R(1, 4)}, {}])
def test_a_forged_point_is_refused(forged):
    honest, region = searching_ledger(), Region({t: UNIT})
    assert honest.point(t > R(1, 2), region) is not None
    (key,) = honest.witnesses()
    assert Ledger(None, honest.inequalities(), honest.witnesses()).point(t > R(1, 2), region) is not None
    assert Ledger(None, honest.inequalities(), {key: encode(forged)}).point(t > R(1, 2), region) is None


def test_a_ledger_without_search_proves_only_what_it_was_given():
    honest, region = searching_ledger(), Region({x: UNIT})
    assert honest.nonnegative(1 - x, region)
    checker = Ledger(None, honest.inequalities())
    assert checker.nonnegative(1 - x, region)
    assert not checker.nonnegative(2 - x, region)


def test_witnesses_survive_json():
    witness = {
        "V": sp.Piecewise((sp.exp(x / 3), x > 0), (0, True)),
        x: (Region({n: COUNT}, (n > x,)), Root(y - x, y, 0)),
    }
    assert decode(json.loads(json.dumps(encode(witness)))) == witness


@pytest.mark.parametrize(
    "data",
    [
        {"exp": ["__import__('os')"]},
        {"Lambda": []},
        {"span": ["1+1", 2]},
        {"Pow": [{"number": "9/1"}, {"number": "9999999999/1"}]},
        0.5,
    ],
)
def test_a_witness_is_never_code(data):
    with pytest.raises(ValueError):
        decode(data)
