"""The likelihood-ratio estimator over a fixed horizon, in general. The proofs are in docs/proofs/fixed-horizon.md."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

import sympy as sp

from lrverify.conditions.lecuyer import REGULARITY
from lrverify.conditions.table import EVERY_HORIZON, METHODS, Assumption, Conclusion, Theorem
from lrverify.model.recursion import Horizon
from lrverify.prove.finding import Finding
from lrverify.prove.moments import MARGIN, objective_moment, total_moment
from lrverify.prove.regularity import common_support, differentiable_densities, reweighting
from lrverify.prove.score_moments import (
    estimator_moment,
    infinite_estimator_moment,
    infinite_value_variance,
    log_ratios,
    score_moments,
)
from lrverify.prove.setting import Setting
from lrverify.symbolic.prose import say

_FIXED: tuple[Horizon, ...] = ("fixed",)
_TWO = sp.Integer(2)


def _objective(setting: Setting, order: sp.Expr) -> Finding:
    """Most objectives have every moment, and then one proof serves for each order that is asked about."""
    every = objective_moment(setting, sp.oo)
    return every if every.holds else objective_moment(setting, order)


def _value_variance(setting: Setting) -> Finding:
    recursion = setting.recursion
    if recursion.horizon != "fixed":
        return import_module(f"lrverify.conditions.{recursion.horizon}").value_variance(setting)
    weights = log_ratios(recursion, sp.S.One)
    if weights == (0, 0) or not common_support(setting).holds:
        return _objective(setting, _TWO)
    if (finite := total_moment(setting, recursion.running, recursion.terminal, _TWO, *weights)).holds:
        return finite
    infinite = infinite_value_variance(setting)
    return infinite if infinite.fails else finite


def _uniformly_integrable(setting: Setting) -> Finding:
    return estimator_moment(setting, 1 + MARGIN, False)


def _decided(order: sp.Expr) -> Callable[[Setting], Finding]:
    def test(setting: Setting) -> Finding:
        if (finite := estimator_moment(setting, order, True)).holds:
            return finite
        if (infinite := infinite_estimator_moment(setting, order)).fails:
            return infinite
        if order == 1 or reweighting(setting.recursion):
            return finite
        # A variance needs no neighbourhood, and a logarithm may decide it at the very end of the range.
        return estimator_moment(replace(setting, near=setting.theta, memory={}), order, True)

    return test


def _condition(
    id: str, statement: str, test: Callable[[Setting], Finding], horizons: tuple[Horizon, ...] = _FIXED
) -> Assumption:
    return Assumption(id, say(statement), test, horizons, METHODS, listed=False)


ASSUMPTIONS = [
    _condition(
        "Noise.support",
        "Given the state, the laws of the noise near the range and the simulated one have the same null sets.",
        common_support,
        EVERY_HORIZON,
    ),
    _condition(
        "Noise.differentiable",
        "Each density is absolutely continuous in each parameter, and at each value almost surely smooth.",
        differentiable_densities,
        EVERY_HORIZON,
    ),
    _condition("Target.mean", "The objective has a finite absolute mean.", lambda s: _objective(s, sp.S.One)),
    _condition("Value.variance", "The estimate of the value has a finite variance.", _value_variance, EVERY_HORIZON),
    _condition("Score.moments", "The scores of the start and of each step have moments of every order.", score_moments),
    _condition(
        "LR.integrable",
        "Term by term, the estimator at the parameter has a moment of some order above 1, bounded near the range.",
        _uniformly_integrable,
    ),
    _condition("LR.mean", "Each variant of the estimator has a finite absolute mean.", _decided(sp.S.One)),
    _condition("LR.variance", "Each variant of the estimator has a finite second moment.", _decided(_TWO)),
]


def _theorem(
    label: str,
    statement: str,
    conclusion: Conclusion,
    holding: tuple[str, ...] = (),
    failing: tuple[str, ...] = (),
    methods: tuple[str, ...] = ("lr",),
) -> Theorem:
    source = "lrverify", f"Theorem F{label[0]}"
    return Theorem(f"Fixed.Theorem{label}", source, say(statement), conclusion, methods, _FIXED, holding, failing)


THEOREMS = [
    _theorem(
        "1",
        "If the support stays put, the path and the densities are absolutely continuous in the parameter, and the "
        "estimator is uniformly integrable, then the target is differentiable and the estimator is unbiased.",
        "valid",
        holding=(*REGULARITY, "Target.mean", "LR.integrable"),
    ),
    _theorem("2a", "A finite second moment is a finite variance.", "finite", holding=("Noise.support", "LR.variance")),
    _theorem(
        "2b", "An infinite second moment is an infinite variance.", "infinite", ("Noise.support",), ("LR.variance",)
    ),
    _theorem("3a", "A target with no mean has no derivative.", "rejected", failing=("Target.mean",), methods=METHODS),
    _theorem("3b", "An estimator with no mean is not unbiased.", "rejected", ("Noise.support",), ("LR.mean",)),
]
