"""The method `lr-transition`: what the theorems on `lr` say of it. The proofs are in docs/proofs/transition.md."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import import_module

from lrverify.conditions import registry
from lrverify.conditions.inference import Attempt, attempts, conclude
from lrverify.conditions.table import EVERY_HORIZON, Assumption, Conclusion, Theorem
from lrverify.prove.finding import Finding, Status, holds, unknown
from lrverify.prove.setting import Setting
from lrverify.prove.transition_law import (
    objective_of_states,
    rewriting,
    rewritten,
    same_as_noise_score,
    score_is_conditional_mean,
)
from lrverify.prove.transition_omissions import hidden_draw, moving_atom
from lrverify.symbolic.prose import Prose, joined, say

Rule = Callable[[Setting], Finding]
Variants = tuple[str, ...] | None
_METHOD = ("lr-transition",)
_OPPOSITE: dict[Conclusion, Conclusion] = {"valid": "rejected", "finite": "infinite"}
_CLAIMS = {"valid": "is valid", "finite": "has a finite variance"}


def _carried(status: Status, opening: Prose, attempt: Attempt, shown: Iterable[str]) -> Finding:
    parts = [attempt.findings[name] for name in shown]
    witness = {"theorem": attempt.theorem.id, **{name: dict(part.witness) for name, part in attempt.findings.items()}}
    throughout = status == "fails" and all(part.throughout for part in parts)
    return Finding(status, joined([opening, *(part.because for part in parts)], " "), witness, throughout)


def _on_the_noise(conclusion: Conclusion, variants: Variants, setting: Setting) -> Finding:
    """Whether a theorem gives the conclusion, or its opposite, for `lr` on the rewritten model."""
    model = rewritten(setting)
    if isinstance(model, Finding):
        return model
    subject = "The estimator on the noise" + ("" if model is setting else " of the rewritten model")
    tried = []
    for attempt in attempts(model, "lr", conclusion):
        if attempt.obstacle is not None:
            tried.append(attempt)
        elif attempt.theorem.variants == variants:
            grounds = say("{source} with {ids}", source=" ".join(attempt.theorem.source), ids=joined(attempt.findings))
            opening = say("{it} {claim}, by {grounds}.", it=subject, claim=_CLAIMS[conclusion], grounds=grounds)
            # The conditions of the model itself have their own place in a report; those of a rewritten one do not.
            if model is not setting:
                return _carried("holds", opening, attempt, attempt.findings)
            found = _carried("holds", opening, attempt, ())
            return holds(found.because, **found.witness, rests_on=list(attempt.findings))
    # A refutation is of use only where the two estimators are one.
    if variants is None and same_as_noise_score(setting).holds:
        against = conclude(model, "lr", _OPPOSITE[conclusion])
        if against is not None:
            opening = say("{rewriting}The transition score is the score of the noise.", rewriting=rewriting(setting))
            return _carried("fails", opening, against, against.theorem.failing or against.theorem.holding[-1:])
    nearest = max(tried, key=lambda attempt: len(attempt.findings), default=None)
    if nearest is None or nearest.obstacle is None:
        return unknown(say("No theorem shows that the estimator on the noise {claim}.", claim=_CLAIMS[conclusion]))
    why = nearest.findings[nearest.obstacle].because
    return unknown(say("{it} would need {id}. {why}", it=subject, id=nearest.obstacle, why=why))


def _decided(prove: Rule, refute: Rule, setting: Setting) -> Finding:
    found = prove(setting)
    return found if found.holds or not (against := refute(setting)).fails else against


def _covered(conclusion: Conclusion) -> list[Variants]:
    """The sets of variants that the theorems on `lr` speak of, all of them first."""
    others = [import_module(f"lrverify.conditions.{name}") for name in registry.MODULES if name != "transition"]
    rows = [row for module in others for row in getattr(module, "THEOREMS", ())]
    return list(dict.fromkeys([None, *(r.variants for r in rows if r.conclusion == conclusion and "lr" in r.methods)]))


def _for(stem: str, variants: Variants) -> str:
    return stem if variants is None else f"{stem}({','.join(variants)})"


def _condition(id: str, statement: str, test: Rule) -> Assumption:
    return Assumption(id, say(statement), test, EVERY_HORIZON, _METHOD, listed=False)


def _theorem(
    id: str,
    statement: str,
    conclusion: Conclusion,
    holding: tuple[str, ...] = (),
    failing: tuple[str, ...] = (),
    variants: Variants = None,
) -> Theorem:
    source = "lrverify", f"Theorem T{id[0]}"
    name = _for(f"Transition.Theorem{id}", variants)
    return Theorem(name, source, say(statement), conclusion, _METHOD, EVERY_HORIZON, holding, failing, variants)


_LAW, _OBJECTIVE, _SAME = "Transition.law", "Transition.objective", "Transition.same"
_NOISE: dict[Conclusion, str] = {"valid": "Transition.noise-valid", "finite": "Transition.noise-variance"}

ASSUMPTIONS = [
    _condition(
        _LAW,
        "The next state has a known density whose atoms stay put, and its score is the mean of the score of the "
        "noise given both states, once the parameters are moved from the recursion into the noise.",
        partial(_decided, score_is_conditional_mean, moving_atom),
    ),
    _condition(
        _OBJECTIVE,
        "The objective and the stopping rule use no part of the scored noise that the states hide.",
        partial(_decided, objective_of_states, hidden_draw),
    ),
    _condition(_SAME, "The states before and after a step determine every draw that has a score.", same_as_noise_score),
    *(
        _condition(
            _for(stem, variants),
            f"With the parameters moved into the noise, the estimator on the noise {_CLAIMS[conclusion]}.",
            partial(_on_the_noise, conclusion, variants),
        )
        for conclusion, stem in _NOISE.items()
        for variants in _covered(conclusion)
    ),
]

_CONDITIONED = "The transition estimator is the conditional mean, given the states, of the estimator on the noise. "
_EQUAL = "Where the states determine the scored noise, the transition estimator is the estimator on the noise."


def _by_conditioning(id: str, conclusion: Conclusion, consequence: str) -> Iterator[Theorem]:
    for variants in _covered(conclusion):
        holding = _LAW, _OBJECTIVE, _for(_NOISE[conclusion], variants)
        yield _theorem(id, _CONDITIONED + consequence, conclusion, holding, variants=variants)


THEOREMS = [
    *_by_conditioning("1a", "valid", "So it has the same mean."),
    *_by_conditioning("1b", "finite", "So its variance is no larger."),
    _theorem("2a", _EQUAL, "rejected", holding=(_SAME,), failing=(_NOISE["valid"],)),
    _theorem("2b", _EQUAL, "infinite", holding=(_SAME,), failing=(_NOISE["finite"],)),
    _theorem(
        "3",
        "The transition estimator omits the covariance, given the states, of the objective and the score of the noise.",
        "rejected",
        failing=(_OBJECTIVE,),
    ),
    _theorem("4", "The transition estimator omits the term of an atom that moves.", "rejected", failing=(_LAW,)),
]
