"""The weak form of a model, with a setting in which to prove things of it."""

from dataclasses import dataclass, replace

import sympy as sp

from lrverify.derivation.score import at
from lrverify.derivation.weak.form import WeakForm, weak_form
from lrverify.derivation.weak.stage import Stage
from lrverify.derivation.weak.terms import Laws, NoWeakDerivative, Part, Term, downstream
from lrverify.errors import ModelError
from lrverify.model.recursion import Recursion
from lrverify.prove.admissible import admit
from lrverify.prove.finding import Finding, unknown
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.prose import say


@dataclass(frozen=True, eq=False)
class Respelled:
    """`setting` is that of `form.recursion`."""

    form: WeakForm
    setting: Setting

    def before(self, stage: Stage) -> Region:
        """The parameters, and the states that the stage sees."""
        states = {"start": Region(), "step": self.setting.states, "end": self.setting.reached}
        return self.setting.near & states[stage.name]

    def region(self, stage: Stage, laws: Laws | None = None) -> Region:
        return self.setting.with_noise(self.before(stage), stage.laws if laws is None else laws)


@remembered
def respelled(setting: Setting) -> Respelled | Finding:
    """Or an unknown finding that says why there is none."""
    if not setting.interior:
        return unknown(say("The model is not proved admissible on both sides of the range, as a derivative needs."))
    try:
        form = weak_form(setting.recursion)
    except NoWeakDerivative as missing:
        return unknown(say("There is no weak derivative to use: {why}.", why=str(missing)))
    if form.recursion is setting.recursion:
        return Respelled(form, setting)
    if setting.warnings and set(form.recursion.noise) != set(setting.recursion.noise):
        return unknown(say("Moving the parameter into the noise relies on the declared domains, which are not proved."))
    for condition in form.side_conditions:
        if not setting.ledger.proves(condition, setting.step):
            return unknown(say("Moving the parameter into the noise needs {c}, which is not proved.", c=condition))
    if (other := admitted(setting, form.recursion)) is None:
        return unknown(say("The model could not be proved well defined with the parameter moved into the noise."))
    return Respelled(form, other)


def admitted(setting: Setting, recursion: Recursion) -> Setting | None:
    """The setting of a model of our own making, whose faults are not the user's."""
    try:
        found = admit(recursion, setting.ledger, setting.moments)
    except ModelError:
        return None
    return found if isinstance(found, Setting) and found.interior else None


def laws_under(stage: Stage, term: Term, part: Part) -> Laws:
    """The draws of a stage and of the term, with those that depend on the term's draw seeing `part.drawn` instead."""
    later = downstream(stage.laws, term.draw)
    earlier = {z: law for z, law in stage.laws.items() if z not in later}
    return {**earlier, **term.extras, **{z: at(stage.laws[z], {term.draw: part.drawn}) for z in later}}


@remembered
def with_extras(setting: Setting, stage: Stage) -> Setting:
    """The setting in which the stage also makes the extra draws of its terms."""
    extras = {name: law for term in stage.terms for name, law in term.extras.items()}
    if not extras:
        return setting
    laws, recursion = {**stage.laws, **extras}, setting.recursion
    recursion = replace(recursion, start_noise=laws) if stage.name == "start" else replace(recursion, noise=laws)
    return replace(setting, recursion=recursion, memory={})


def has_no_value(expression: sp.Basic) -> bool:
    return bool(expression.has(sp.nan, sp.zoo, sp.I))
