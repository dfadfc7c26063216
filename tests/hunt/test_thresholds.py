"""Families of models whose thresholds are known exactly, drawn on both sides of the threshold and on it."""

from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.expressions import examples
from tests.hunt.judging import proved, text_of

LINDLEY = {"W": (0, "Max(W + S - A, 0)")}
MM1 = {"S": "Exponential(mean=t)", "A": "Exponential(rate=1)"}
OFFSETS = st.sampled_from([F(0), F(1, 10**6), F(-1, 10**6), F(1, 100), F(-1, 100), F(1, 5), F(-1, 5), F(-2, 5)])
SIZES = st.sampled_from([F(1), F(2), F(3, 2), F(3), F(5, 4)])

# A family maps a size, and a ratio near 1 or 1/2, to (model, whether the target exists, whether the variance of `lr`
# is finite). None leaves a truth unstated.


def tail_index(size, ratio):
    return (
        text_of(f'"{size / ratio}"', {"Z": "Pareto(shape=t, scale=2)"}, {"mean": f"Z**({size})"}),
        ratio < 1,
        2 * ratio < 1,
    )


def student_tail(size, ratio):
    noise = {"Z": f"StudentT(df={size / ratio}, loc=t, scale=1)"}
    return text_of(1, noise, {"mean": f"Abs(Z)**({size})"}), ratio < 1, 2 * size - 2 < size / ratio


def pole(size, ratio):
    noise = {"Z": "Gamma(shape=t, rate=3)"}
    return text_of(f'"{size / ratio}"', noise, {"mean": f"Z**(-{size})"}), ratio < 1, 2 * ratio < 1


def exponent(size, ratio):
    noise = {"Z": f"Gamma(shape={size}, rate=t)"}
    return text_of(2, noise, {"steps": 3, "running": f"exp({2 * ratio}*Z)"}), ratio < 1, 2 * ratio < 1


def gaussian_exponent(size, ratio):
    noise = {"Z": "Normal(mean=0, sd=t)"}
    return text_of(f'"{size}"', noise, {"mean": f"exp({ratio / 2 / size**2}*Z**2)"}), ratio < 1, 2 * ratio < 1


def accumulated_exponent(size, ratio):
    noise, states = {"Z": "Exponential(rate=t)"}, {"X": (0, f"{size}*X + Z")}
    return text_of(1, noise, {"steps": 3, "terminal": f"exp({ratio / size**2}*X)"}, states), ratio < 1, 2 * ratio < 1


def reweighting(size, ratio):
    theta = f'{{ value = "{2 * size * ratio}", simulate_at = "{size}" }}'
    return text_of(theta, MM1, {"steps": 4, "running": "W + S"}, LINDLEY), True, ratio < 1


def reweighted_cycle(size, ratio):
    at = 1 / (1 + size)
    t = min(at * (1 + ratio / 6), F(19, 20))
    b = 1 / (2 / t - 1 / at)
    theta = f'{{ value = "{t}", simulate_at = "{at}" }}'
    return (
        text_of(theta, MM1, {"until": "W == 0", "running": "1"}, LINDLEY),
        True,
        b * at / t**2 < (1 + b) ** 2 / (4 * b),
    )


def load(size, ratio):
    noise = {"S": f"Gamma(shape={size}, scale=t)", "A": "Uniform(low=0, high=2)"}
    return text_of(f'"{ratio / size}"', noise, {"steady": "W"}, LINDLEY), ratio < 1, True


def cycle_load(size, ratio):
    return text_of(f'"{ratio}"', MM1, {"until": "W == 0", "running": f"1 + {size}*W"}, LINDLEY), ratio < 1, True


def steady_exponent(size, ratio):
    return (
        text_of(f'"{1 / (1 + size)}"', MM1, {"steady": f"exp({size * ratio}*W)"}, LINDLEY),
        ratio < 1,
        None if 2 * ratio == 1 else 2 * ratio < 1,
    )


def heavy_service(size, ratio):
    noise = {"S": f"Pareto(shape={1 + size / ratio}, scale=0.1)", "A": "Exponential(mean=t)"}
    return text_of(1, noise, {"steady": f"W**({size})"}, LINDLEY), ratio < 1, None


def coefficient(size, ratio):
    states = {"X": (0, f"{ratio * (-1) ** size.numerator}*X + Z")}
    return text_of(1, {"Z": f"Normal(mean=t, sd={size})"}, {"steady": "X**2"}, states), ratio < 1, True


def walk(size, ratio):
    states = {"X": (size.numerator, "X + 2*B - 1")}
    return (
        text_of(f'"{ratio / 2}"', {"B": "Bernoulli(p=t)"}, {"until": "X <= 0", "running": "1"}, states),
        ratio < 1,
        True,
    )


def compounding(size, ratio):
    t, objective = 1 - ratio / (1 + size), {"until": "B == 1", "terminal": "X"}
    return (
        text_of(f'"{t}"', {"B": "Bernoulli(p=t)"}, objective, {"X": (1, f"{1 + size}*X")}),
        ratio < 1,
        ratio * (1 + size) < 1,
    )


FAMILIES = [tail_index, student_tail, pole, exponent, gaussian_exponent, accumulated_exponent, reweighting]
FAMILIES += [reweighted_cycle, load, cycle_load, steady_exponent, heavy_service, coefficient, walk, compounding]


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
@examples(3, 80)
@given(SIZES, st.sampled_from([F(1), F(1, 2)]), OFFSETS)
def test_no_verdict_crosses_a_threshold(family, size, threshold, offset):
    text, exists, finite = family(size, threshold * (1 + offset))
    found = proved(text)
    if exists:
        assert "rejected" not in found["lr"] | found["mvd"], text
        assert finite is None or ("infinite" if finite else "finite") not in found["lr"], text
    else:
        assert not any("valid" in conclusions for conclusions in found.values()), text
