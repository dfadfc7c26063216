"""Proves what a model takes for granted, or shows that it is bad input."""

from dataclasses import replace
from typing import Any

import sympy as sp

from lrverify.distributions.density import Density
from lrverify.errors import ModelError
from lrverify.model.recursion import Recursion
from lrverify.prove.finding import Finding, unknown
from lrverify.prove.growth.standard import unmoved
from lrverify.prove.invariants import Induction, in_domain, whole_on
from lrverify.prove.ledger import Ledger
from lrverify.prove.normalisation import integrates_to_one, of_the_same_sign
from lrverify.prove.null_sets import Place, negligible
from lrverify.prove.obligations import Obligation, obligations
from lrverify.prove.reach import reachable
from lrverify.prove.region import Region, Span
from lrverify.prove.roots import one_solution_where
from lrverify.prove.setting import Setting, neighbourhood
from lrverify.prove.sharper import sharpened
from lrverify.symbolic.algebra import negation, symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Prose, say
from lrverify.symbolic.rounding import round_down, round_up


def admit(recursion: Recursion, ledger: Ledger, moments: tuple[int, ...] = (1, 2)) -> Setting | Finding:
    """The setting of an admissible model, or an unknown finding that says what could not be proved.

    Raises ModelError if, for some parameter of the range, the model goes wrong with positive probability.
    """
    theta = Region({name: Span(*ends) for name, ends in recursion.range.items()})
    for near in (neighbourhood(theta), theta):
        setting, open_ones = _closest(recursion, ledger, theta, near, moments)
        if open_ones and setting.interior:
            continue
        for needed in open_ones:
            _refuse_if_violated(setting, needed)
        doubts = [say("{key}: {need}", key=needed.key, need=needed.need) for needed in open_ones]
        doubts += _doubts_about_densities(setting)
        if doubts and setting.interior:
            continue
        warnings = _check_domains(setting)
        if not doubts and _simulated_law_admissible(setting):
            return replace(setting, warnings=warnings, memory={})
    doubts = doubts or [say("the noise laws must be admissible at simulate_at")]
    advice = "A narrower range, or a domain for each state, may help."
    return unknown(
        say("The model could not be proved well defined ({doubt}). {advice}", doubt=doubts[0], advice=advice)
    )


def _closest(
    recursion: Recursion, ledger: Ledger, theta: Region, near: Region, moments: tuple[int, ...]
) -> tuple[Setting, list[Obligation]]:
    """A setting, and the obligations that it leaves open. Its states are narrowed further only if that is needed."""
    induction = Induction(ledger, recursion, near)
    states = induction.states()
    setting = Setting(recursion, ledger, theta, near, near != theta, states, induction.reached(states), moments)
    open_ones = [needed for needed in obligations(recursion) if not _met(setting, needed)]
    in_states = any(not symbols_in(sp.Tuple(n.claim, n.guard, n.root or 0)).isdisjoint(states) for n in open_ones)
    if in_states or not all(induction.keeps_domain(name, states) for name in recursion.domain):
        states = sharpened(induction, states)
        if states != setting.states:
            setting = replace(setting, states=states, reached=induction.reached(states, closed=False), memory={})
            open_ones = [needed for needed in open_ones if not _met(setting, needed)]
    return setting, open_ones


def _region(setting: Setting, needed: Obligation) -> Region:
    laws = setting.recursion.start_noise if needed.at_start else setting.recursion.noise
    before = setting.near if needed.at_start else setting.near & setting.states
    return setting.with_noise(before, dict(list(laws.items())[: needed.draws]))


def _claim(setting: Setting, needed: Obligation) -> sp.Basic | None:
    if needed.root is None:
        return needed.claim
    return one_solution_where(setting.ledger, needed.root, _region(setting, needed).where(needed.guard))


def _met(setting: Setting, needed: Obligation) -> bool:
    claim = _claim(setting, needed)
    if claim is None:
        return False
    if setting.ledger.proves(sp.Or(negation(needed.guard), claim), _region(setting, needed)):
        return True
    if needed.pole is None or not setting.ledger.proves(needed.off_pole, _region(setting, needed)):
        return False
    if needed.draws is not None and symbols_in(sp.Tuple(needed.pole, needed.guard)).isdisjoint(setting.states):
        # The draws still to come are left out: their supports presume what is to be proved.
        field = "start_noise" if needed.at_start else "noise"
        laws: dict[str, Any] = {field: dict(list(getattr(setting.recursion, field).items())[: needed.draws])}
        setting = replace(setting, recursion=replace(setting.recursion, **laws), memory={})
    elif needed.off_pole != sp.true:
        return False
    place: Place = "start" if needed.at_start else "step"
    return any(negligible(setting, needed.pole, given, place) for given in dict.fromkeys([sp.true, needed.guard]))


def _violation(setting: Setting, needed: Obligation, broken: sp.Basic) -> Prose | None:
    """Where the chain, with positive probability, satisfies `broken`."""
    recursion = setting.recursion
    if not symbols_in(broken) - set(recursion.parameters):
        point = setting.ledger.point(broken, setting.theta)
        relevant = {name: value for name, value in (point or {}).items() if name in symbols_in(broken)}
        return None if point is None else say(" at {point}", point=Region.at(relevant)) if relevant else say("")
    if needed.at_start:
        first = replace(recursion, noise=recursion.start_noise, start_noise={}, start={}, next={}, until=None, steps=1)
        setting = replace(setting, recursion=replace(first, horizon="fixed"), states=Region(), memory={})
    path = reachable(setting, broken, needed.final, None, needed.draws)
    if path is None:
        return None
    path = replace(path, state=Region({x: _shortened(span) for x, span in path.state.items()}))
    return say(" with positive probability: {where}", where=path.theta & path.noise if needed.at_start else path)


def _shortened(span: Span) -> Span:
    return span if span.point else Span(round_down(span.low, 4), round_up(span.high, 4))


def _refuse_if_violated(setting: Setting, needed: Obligation) -> None:
    claim = _claim(setting, needed)
    if claim is None:
        return
    where = _violation(setting, needed, sp.And(needed.guard, negation(claim), negation(needed.excused)))
    if where is not None:
        remedy = "Correct the entry, or narrow the parameter's range"
        raise ModelError(f"{needed.need}; that is not so{where}. {remedy}", needed.key)


def _check_domains(setting: Setting) -> tuple[str, ...]:
    """No proof relies on a domain that is not proved, so one that is neither proved nor refuted is only a warning."""
    recursion, warnings = setting.recursion, []
    induction = Induction(setting.ledger, recursion, setting.theta)
    states = setting.states
    if not all(induction.keeps_domain(name, states) for name in recursion.domain):
        states = sharpened(induction, induction.states())
    for name, domain in recursion.domain.items():
        if induction.keeps_domain(name, states):
            continue
        for part, value in (("start", recursion.start[name]), ("next", recursion.next[name])):
            fractional = domain.integer and not whole_on(value, setting.step & setting.beginning)
            outside = sp.Or(negation(in_domain(domain, value)), value > sp.floor(value) if fractional else False)
            needed = Obligation(f"state.{name}.{part}", sp.true, say(""), at_start=part == "start")
            if (where := _violation(setting, needed, outside)) is not None:
                remedy = f"Widen the domain, or bound {part} with Max or Min"
                raise ModelError(f"{name} leaves its domain{where}. {remedy}", needed.key)
        warnings.append(f"{name} was not proved to stay in its domain, so the proofs do not use that domain")
    return tuple(warnings)


def _doubts_about_densities(setting: Setting) -> list[Prose]:
    doubts = []
    for at_start, laws in ((True, setting.recursion.start_noise), (False, setting.recursion.noise)):
        for i, (z, whole) in enumerate(laws.items()):
            key = f"state.{z.name.partition('#')[0]}.start" if at_start else f"noise.{z}"
            needed = Obligation(key, sp.true, say(""), at_start=at_start, draws=i)
            written = [law for _, law in whole.parts() if isinstance(law, Density)]
            doubts += [doubt for law in written if (doubt := _density_doubt(setting, needed, law)) is not None]
    return doubts


def _density_doubt(setting: Setting, needed: Obligation, law: Density) -> Prose | None:
    ledger, region, z = setting.ledger, _region(setting, needed), symbol(f"{law.z.name}#value")
    # A refutation must lie in the range itself, and at a state that is known to occur.
    refutable = law.free_symbols <= set(setting.theta) and not setting.interior
    between = setting.with_noise(region, {z: law})
    standard = unmoved(law, z)[0]  # with moving ends fixed at 0 and 1, a density often factors
    signs = ((of_the_same_sign(form.density(z)), setting.with_noise(region, {z: form})) for form in (law, standard))
    if not any(ledger.nonnegative(*sign) for sign in signs):
        negative = ledger.patch(law.density(z) < 0, between) if refutable else None
        if negative is not None:
            where = Region({law.z if name == z else name: span for name, span in negative.items()})
            raise ModelError(f"the density is negative for {where.prose()}. Correct it or its ends", needed.key)
        return say("{key}: {density} must not be negative", key=needed.key, density=law.expression)
    total = integrates_to_one(ledger, law, region)
    if total.fails and refutable:
        raise ModelError(f"the density does not integrate to 1. {total.because} Divide it by its integral", needed.key)
    return None if total.holds else say("{key}: {density} must integrate to 1", key=needed.key, density=law.expression)


def _simulated_law_admissible(setting: Setting) -> bool:
    recursion = setting.recursion
    if not recursion.simulate_at:
        return True
    ranges = {**recursion.range, **{name: (value, value) for name, value in recursion.simulate_at.items()}}
    at = replace(recursion, value={**recursion.value, **recursion.simulate_at}, range=ranges, simulate_at={})
    return isinstance(admit(at, setting.ledger), Setting)
