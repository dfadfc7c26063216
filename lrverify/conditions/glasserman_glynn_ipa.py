"""Section 3 of Glasserman and Glynn: the assumptions of IPA, and Lemma 3.1."""

import sympy as sp

from lrverify.conditions.inference import finding
from lrverify.conditions.table import EVERY_HORIZON, Assumption, Theorem
from lrverify.derivation.surfaces import surfaces
from lrverify.prove.finding import Finding, all_of, holds, unknown
from lrverify.prove.jumps.integrability import integrable_moduli
from lrverify.prove.jumps.moduli import Formulas, form_of, lipschitz, lipschitz_inputs, off_the_kinks
from lrverify.prove.jumps.rough_maps import atom_on_kink, jump_of_map
from lrverify.prove.setting import Setting
from lrverify.symbolic.prose import Math, joined, say

_IPA = ("ipa",)
_RECURSION = Math("W' = phi(W, U)", r"W_{n+1} = \phi(W_n, U_n)")


def _phi(setting: Setting) -> Formulas:
    """Without a state, the one output is the objective."""
    return tuple(setting.recursion.next.values()) or _objective(setting)


def _objective(setting: Setting) -> Formulas:
    recursion = setting.recursion
    terms = recursion.running, recursion.after_step(recursion.terminal), recursion.per
    return tuple(term for term in terms if not term.is_Number) or (sp.S.Zero,)


def _a1(setting: Setting) -> Finding:
    found = lipschitz_inputs(setting, _phi(setting))
    recursion = setting.recursion
    if found.holds or recursion.horizon == "steady" or not (jump := finding(setting, "Jumps.uniforms")).fails:
        return found
    objective_is_input = not recursion.states and recursion.horizon == "fixed"
    return jump if objective_is_input or jump.witness["draw"] in _drawn_by(setting) else found


def _drawn_by(setting: Setting) -> set[sp.Symbol]:
    """The draws that are inputs as they stand, with a law of their own."""
    recursion = setting.recursion
    own = {z for z, law in recursion.noise.items() if law.free_symbols <= set(recursion.parameters)}
    return own & set(form_of(setting, _phi(setting)).inputs.values())


def _a2(setting: Setting) -> Finding:
    found = lipschitz(setting, _phi(setting))
    switching = any(s.kind == "switch" for f in form_of(setting, _phi(setting)).phi for s in surfaces(f))
    if found.holds or not switching or not (jump := finding(setting, "Jumps.uniforms")).fails:
        return found
    against = jump_of_map(setting, _phi(setting), jump.witness)
    return found if against is None else against


def _a3(setting: Setting) -> Finding:
    found = off_the_kinks(setting, _phi(setting))
    against = None if found.holds else atom_on_kink(setting, _phi(setting))
    return found if against is None else against


def _a4(setting: Setting) -> Finding:
    recursion = setting.recursion
    for z, law in recursion.noise.items():
        if law.free_symbols & set(recursion.states):
            return unknown(say("The condition does not apply as it stands: the law of {z} depends on the state.", z=z))
    text = (
        "Each step makes {draws} from fresh uniforms, by functions of the parameters that are the same at every step."
    )
    return holds(
        say(text, draws=joined(recursion.noise) if recursion.noise else "nothing"), draws=list(recursion.noise)
    )


def _objective_as_phi(setting: Setting) -> Finding:
    for rule in (lipschitz, off_the_kinks, lipschitz_inputs):
        if not (found := rule(setting, _objective(setting))).holds:
            return found
    return all_of({rule.__name__: rule(setting, _objective(setting)) for rule in (lipschitz, off_the_kinks)})


ASSUMPTIONS = [
    Assumption(
        "GG.IPA.A1",
        say(
            "In {recursion}, the start and the inputs are almost surely Lipschitz in the parameter, and almost surely "
            "differentiable at each value.",
            recursion=_RECURSION,
        ),
        _a1,
        EVERY_HORIZON,
        _IPA,
    ),
    Assumption(
        "GG.IPA.A2",
        say("In {recursion}, the map is Lipschitz.", recursion=_RECURSION),
        _a2,
        EVERY_HORIZON,
        _IPA,
    ),
    Assumption(
        "GG.IPA.A3",
        say("At each step the map is almost surely differentiable at the state and the inputs."),
        _a3,
        EVERY_HORIZON,
        _IPA,
    ),
    Assumption(
        "GG.IPA.A4",
        say("The inputs are independent, identically distributed functions of the parameter."),
        _a4,
        EVERY_HORIZON,
        _IPA,
    ),
    Assumption(
        "IPA.objective",
        say("The terms of the objective satisfy A1 to A3 too, so their sum can be taken as one more state."),
        _objective_as_phi,
        ("fixed",),
        _IPA,
        listed=False,
    ),
    Assumption(
        "IPA.moduli",
        say("The start and the inputs have integrable Lipschitz moduli."),
        lambda setting: integrable_moduli(setting, tuple(dict.fromkeys(_phi(setting) + _objective(setting)))),
        ("fixed",),
        _IPA,
        listed=False,
    ),
]

THEOREMS = [
    Theorem(
        "GG.Lemma3.1",
        ("GG", "Lemma 3.1"),
        say(
            "Under A1 to A3, with integrable moduli, an objective that has a mean is almost surely Lipschitz with an "
            "integrable modulus, and its pathwise derivative is unbiased."
        ),
        "valid",
        _IPA,
        ("fixed",),
        holding=("GG.IPA.A2", "GG.IPA.A1", "GG.IPA.A3", "IPA.objective", "IPA.moduli", "Target.mean"),
    ),
]
