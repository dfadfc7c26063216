"""Witnesses that the map phi of Glasserman and Glynn is not Lipschitz, or not differentiable where the chain is."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from lrverify.derivation.surfaces import normalised, sided, surfaces
from lrverify.prove.finding import Finding, fails
from lrverify.prove.jumps.moduli import Form, Formulas, form_of
from lrverify.prove.jumps.stages import partial
from lrverify.prove.null_sets import negligible
from lrverify.prove.reach import reachable
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.prose import say

_EFFORT = 30


def _nonzero(setting: Setting, form: Form, part: sp.Expr, box: Region) -> bool:
    return setting.ledger.nonzero(part.xreplace(form.inputs), box, _EFFORT)


def _change(setting: Setting, form: Form, formula: sp.Expr, level: sp.Expr, box: Region) -> sp.Expr | None:
    """The formula above the surface less that below it, if no other surface comes near the box to undo that."""
    above, below = (sided(formula, level, way) for way in (1, -1))
    others = (surface for part in (level, above, below) for surface in surfaces(part))
    alone = all(other.kind != "lattice" and _nonzero(setting, form, other.level, box) for other in others)
    return above - below if alone else None


def jump_of_map(setting: Setting, formulas: Formulas, crossing: Mapping[str, Any]) -> Finding | None:
    """A2 fails if the map jumps on a surface that a path is proved to cross. `crossing` is the witness of that."""
    form, point = form_of(setting, formulas), Region.at(crossing["theta"])
    if crossing["kind"] != "jump" or crossing["step"] == 0:
        return None
    box = setting.narrowed(point).step & crossing["near"]
    for formula in form.phi:
        for surface in (s for s in surfaces(formula, inside_roots=False) if s.kind == "switch"):
            level = surface.level.xreplace(form.inputs)
            if normalised(level)[1] != normalised(crossing["level"])[1]:
                continue
            change = _change(setting, form, formula, surface.level, box)
            if change is not None and _nonzero(setting, form, change, box):
                shown = {"level": level, "jump": change.xreplace(form.inputs)}
                text = "The map jumps by {jump} where {level} is zero, and the chain crosses that surface at {where}."
                return fails(say(text, **shown, where=point & crossing["near"]), theta=crossing["theta"], **shown)
    return None


def atom_on_kink(setting: Setting, formulas: Formulas) -> Finding | None:
    """A3 fails if a step is on a surface with positive probability, and the map or its slope jumps across it."""
    form = form_of(setting, formulas)
    for formula in form.phi:
        for surface in (s for s in surfaces(formula, inside_roots=False) if s.kind in ("kink", "switch")):
            level = surface.level.xreplace(form.inputs)
            path = None if negligible(setting, level) else reachable(setting, sp.Eq(level, 0))
            if path is None or (change := _change(setting, form, formula, surface.level, path.region)) is None:
                continue
            for name in sorted(symbols_in(surface.level), key=str):
                if _nonzero(setting, form, partial(surface.level, name), path.region) and any(
                    _nonzero(setting, form, part, path.region) for part in (change, partial(change, name))
                ):
                    text = "With positive probability {level} is zero ({path}), and there {phi} has no derivative."
                    because = say(text, level=level, path=path, phi=formula.xreplace(form.inputs))
                    theta = {t: span.low for t, span in path.theta.items()}
                    return fails(because, throughout=path.throughout, theta=theta, level=level, step=path.steps)
    return None
