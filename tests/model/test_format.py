"""Files that were saved in format 1 keep opening whole."""

from pathlib import Path

import pytest
import sympy as sp

import lrverify as lv
from lrverify.model.recursion import Domain
from lrverify.symbolic.functions import symbol
from tests.model.samples import QUEUE, refusal

SAVED = Path(__file__).parent / "format_1"


def test_every_key_keeps_its_meaning():
    model = lv.load(SAVED / "every_key.toml")
    theta, lam, S, B, Z, X, N, y, z, X0 = map(symbol, ["θ", "lambda", *"SBZXNyz", "X#0"])
    tiny = sp.Rational(1, 10**20)
    assert (model.name, model.description) == ("Every key", 'A "quoted" word,\nand a second line.')
    assert dict(model.constants) == {symbol("cap"): 6, symbol("half"): symbol("cap") / 2}
    assert vars(model.recursion) == {
        "value": {theta: sp.S.Half, lam: tiny},
        "range": {theta: (sp.Rational(1, 4), sp.Rational(2, 3)), lam: (tiny, tiny)},
        "simulate_at": {theta: sp.Rational(2, 5)},
        "noise": {
            S: lv.Mixture(
                weights=[theta, 1 - theta], components=[lv.Exponential(rate=2), lv.Gamma(shape=2, scale=1 + N)]
            ),
            B: lv.Bernoulli(p=theta),
            Z: lv.Density(2 * z, z, 0, 1),
        },
        "start_noise": {X0: lv.Exponential(mean=theta)},
        "start": {X: X0, N: 3},
        "next": {X: lv.Root(y + y**3 - X - S - Z - lam, y, 0, sp.oo), N: sp.Piecewise((0, sp.Eq(N, 6)), (N + B, True))},
        "domain": {X: Domain(0, sp.oo), N: Domain(0, 6, integer=True)},
        "horizon": "stopped",
        "steps": None,
        "running": sp.Max(X, Z),
        "terminal": lv.Indicator(X > 1),
        "until": sp.Eq(N, 0) & sp.Eq(B, 1),
        "per": 1,
        "lyapunov_hint": sp.exp(X / 10),
        "small_set_hint": X <= 2,
        "presumed": (),
    }


def test_saving_writes_the_same_text():
    text = (SAVED / "every_key.toml").read_text(encoding="utf-8")
    assert lv.loads(text).to_toml() == text.partition("\n")[2]


def test_a_file_with_no_format_key_is_format_1():
    recursion = lv.load(SAVED / "ratio.toml").recursion
    assert (recursion.horizon, recursion.running, recursion.per) == ("steady", symbol("U"), symbol("U") + 1)


def test_a_later_format_is_refused_before_its_new_keys_are():
    error = refusal("format = 2\nnovelty = 1\n" + QUEUE)
    assert (error.key, error.line) == ("format", 1) and "Upgrade" in error.message


@pytest.mark.parametrize("version", ["0", "1.5", '"one"', "[1]", "true"])
def test_a_format_is_a_whole_number(version):
    assert "whole number" in refusal(f"format = {version}\n" + QUEUE).message
