"""Rejections that rest on a missing derivative or an omitted term, on every horizon. See docs/proofs/pathwise.md."""

from dataclasses import replace
from functools import partial

from lrverify.conditions.inference import finding
from lrverify.conditions.table import EVERY_HORIZON, METHODS, Assumption, Theorem
from lrverify.prove.finding import Finding, unknown
from lrverify.prove.jumps.bias import sign_of_omitted_terms
from lrverify.prove.jumps.corners import no_corner
from lrverify.prove.jumps.omissions import omission
from lrverify.prove.jumps.origins import recurrent_set, whole_box
from lrverify.prove.jumps.sites import Group, sites
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.symbolic.prose import joined, say


def _nothing_omitted(group: Group, setting: Setting) -> Finding:
    """In steady state a term counts only if the chain keeps meeting it, so its witness starts at a regeneration."""
    if setting.recursion.horizon != "steady" or not setting.recursion.states or not sites(setting, group):
        found = omission(setting, group)
        return _with_bias(setting, found) if found.fails and group == "uniforms" else found
    for needed in ("GL.A4", "Chain.regeneration"):
        if not finding(setting, needed).holds:
            return _from_anywhere(setting, group, needed)
    small = finding(setting, "Chain.regeneration").witness
    piece = setting.narrowed(small["pieces"][0]) if "pieces" in small else setting
    found = omission(piece, group, recurrent_set(small))
    if not found.fails:
        return found
    recurs = say(
        "The chain is positive recurrent and the path starts at a regeneration, so this happens at a positive rate."
    )
    return replace(
        found, because=joined([found.because, recurs], " "), throughout=found.throughout and piece is setting
    )


def _from_anywhere(setting: Setting, group: Group, missing: str) -> Finding:
    """A path that can start from every state of a bounded box recurs, whether or not the chain is irreducible."""
    found = omission(setting, group) if whole_box(setting) else None
    if found is None or not found.fails:
        return unknown(say("A term may be omitted, but without {id} it is not known to recur.", id=missing))
    recurs = say(
        "The path can start from any state with {box}, so this happens at a positive rate.", box=setting.states
    )
    return replace(found, because=joined([found.because, recurs], " "))


def _with_bias(setting: Setting, found: Finding) -> Finding:
    if found.witness["kind"] != "jump" or setting.recursion.horizon != "fixed":
        return found
    parameter, point = found.witness["parameter"], Region.at(found.witness["theta"])
    sign = sign_of_omitted_terms(setting.narrowed(point), parameter)
    if sign is None or not finding(setting, "Target.mean").holds:
        return found
    text = "As {t} rises, every such jump is {way}, so they cannot cancel: at {point} the estimator is biased."
    biased = say(text, t=parameter, point=point, way="upwards" if sign > 0 else "downwards")
    return replace(found, because=joined([found.because, biased], " "))


_ROWS: tuple[tuple[Group, str, str, str, str, str], ...] = (
    (
        "uniforms",
        "Jumps.uniforms",
        "With the uniforms held fixed, no parameter moves a jump, a discrete draw or a stopping rule that the "
        "objective feels.",
        "Jump.ipa",
        "Theorem P4",
        "If a parameter moves a jump that the path reaches and the objective feels, the pathwise derivative omits it.",
    ),
    (
        "support",
        "Support.fixed",
        "No parameter moves a value of a draw, a jump of its density, or the mass of a value that is never drawn, "
        "where the objective feels it.",
        "Support.lr",
        "Theorem P5",
        "The score omits the probability that flows through an end of the support, to a value that is never drawn, "
        "or along with a value that moves.",
    ),
    (
        "noise",
        "Jumps.noise",
        "With the noise held fixed, no parameter moves a jump or a stopping rule that the objective feels.",
        "Jump.lr",
        "Theorem P4",
        "If a parameter moves a jump while the noise is held fixed, neither the score nor the explicit derivative "
        "accounts for it.",
    ),
)


def _methods(group: Group) -> tuple[str, ...]:
    return ("ipa",) if group == "uniforms" else ("lr",)


ASSUMPTIONS = [
    Assumption(
        "Target.derivative",
        say("The target has no corner and no jump in the range."),
        no_corner,
        EVERY_HORIZON,
        METHODS,
        listed=False,
    ),
    *(
        Assumption(
            condition, say(claim), partial(_nothing_omitted, group), EVERY_HORIZON, _methods(group), listed=False
        )
        for group, condition, claim, *_ in _ROWS
    ),
]
THEOREMS = [
    Theorem(
        "NoDerivative",
        ("lrverify", "Theorem P6"),
        say("A target whose one-sided limits or derivatives differ has no derivative to estimate."),
        "rejected",
        METHODS,
        EVERY_HORIZON,
        failing=("Target.derivative",),
    ),
    *(
        Theorem(name, ("lrverify", label), say(claim), "rejected", _methods(group), EVERY_HORIZON, failing=(condition,))
        for group, condition, _, name, label, claim in _ROWS
    ),
]
