"""The regularity of paths, and IPA over a fixed horizon. The proofs are in docs/proofs/pathwise.md."""

from functools import partial

import sympy as sp

from lrverify.conditions.table import EVERY_HORIZON, Assumption, Theorem
from lrverify.prove.jumps.integrability import moment, uniformly_integrable
from lrverify.prove.jumps.regularity import regular
from lrverify.symbolic.prose import say

_IPA = ("ipa",)
_REGULAR = (
    "With the {held} held fixed, the path and the objective are almost surely absolutely continuous in each "
    "parameter, and differentiable at each given value."
)

ASSUMPTIONS = [
    *(
        Assumption(
            f"Path.regular.{held}",
            say(_REGULAR, held=held),
            partial(regular, hold_noise=held == "noise"),
            EVERY_HORIZON,
            (method,),
            listed=False,
        )
        for held, method in (("noise", "lr"), ("uniforms", "ipa"))
    ),
    Assumption(
        "IPA.integrable",
        say("The pathwise derivative has an absolute moment of some order above 1 that is bounded near the range."),
        uniformly_integrable,
        ("fixed",),
        _IPA,
        listed=False,
    ),
    *(
        Assumption(
            f"IPA.{name}",
            say("The pathwise derivative has a finite {name}.", name=name),
            partial(moment, order=sp.Integer(order)),
            ("fixed",),
            _IPA,
            listed=False,
        )
        for name, order in (("mean", 1), ("variance", 2))
    ),
]

THEOREMS = [
    Theorem(
        "IPA.absolutely-continuous",
        ("lrverify", "Theorem P2"),
        say(
            "If the path is absolutely continuous, differentiable at the given value, and its derivative is uniformly "
            "integrable near that value, then a target that is finite is differentiable and IPA is unbiased."
        ),
        "valid",
        _IPA,
        ("fixed",),
        holding=("Path.regular.uniforms", "Target.mean", "IPA.integrable"),
    ),
    Theorem(
        "IPA.no-mean",
        ("lrverify", "Theorem P2"),
        say("An estimator that has no mean cannot be unbiased."),
        "rejected",
        _IPA,
        ("fixed",),
        failing=("IPA.mean",),
    ),
    Theorem(
        "IPA.finite",
        ("lrverify", "Theorem P2"),
        say("The estimator is the pathwise derivative, so its variance is finite if that has a second moment."),
        "finite",
        _IPA,
        ("fixed",),
        holding=("IPA.variance",),
    ),
    Theorem(
        "IPA.infinite",
        ("lrverify", "Theorem P2"),
        say("The estimator is the pathwise derivative, so its variance is infinite if that has no second moment."),
        "infinite",
        _IPA,
        ("fixed",),
        failing=("IPA.variance",),
    ),
]
