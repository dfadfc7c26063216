"""The public `derive`."""

import json

import pytest
import sympy as sp

import lrverify as lv
from lrverify.symbolic.functions import symbol
from tests.cases import ANSWERS, case
from tests.derivation.chains import chain, theta

S = symbol("S")


def test_the_formulas_of_a_queue():
    found = lv.derive(case("mm1"))
    service, reference = found.noise["S"], found.reference["theta"]
    assert service.density == sp.exp(-S / theta) / theta
    assert service.likelihood_ratio == reference / theta * sp.exp(S / reference - S / theta)
    assert service.score["theta"] == found.score["theta"] == (S - theta) / theta**2
    written = found.to_json()
    assert written["transition"]["atoms"] == [["W' == 0", "exp(-W)/(theta + 1)"]]
    assert written["pathwise"]["theta"]["next"] == {"dW/dtheta": "(S/theta + dW/dtheta)*Indicator(-A + S + W >= 0)"}


def test_the_ratio_divides_by_the_simulated_law():
    ratio = lv.derive(case("sojourn_what_if")).noise["S"].likelihood_ratio
    assert ratio == sp.exp(2 * S - S / theta) / (2 * theta)


def test_the_reference_takes_no_declared_name():
    model = chain("theta_0 = Normal(mean=theta, sd=1)", "X + theta_0")
    assert lv.derive(model).reference["theta"].name == "theta_00"


def test_a_part_without_a_formula_is_explained():
    found = lv.derive(case("mg1_heavy_tail"))
    assert found.transition is None
    assert found.missing["transition"] == "the integral over S is not in the table"


@pytest.mark.parametrize("name", ANSWERS)
def test_every_case_is_derived(name):
    written = lv.derive(case(name)).to_json()
    assert set(written["score"]) == set(written["pathwise"]) == {parameter.name for parameter in case(name).parameters}
    assert not any(word in json.dumps(written) for word in ("nan", "zoo", "Derivative", "DiracDelta"))


def test_only_a_model_is_accepted():
    with pytest.raises(lv.LrverifyError, match="lrverify.load"):
        lv.derive("mm1")
