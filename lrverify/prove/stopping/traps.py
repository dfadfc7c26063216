"""Sets of states that the chain can enter, and that it then neither leaves nor stops in."""

import sympy as sp

from lrverify.prove.drift.ascent import where
from lrverify.prove.finding import Finding, fails
from lrverify.prove.mixing.access import inside, is_box_of_states
from lrverify.prove.reach import reachable
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.prove.stopping.chain import goes_on
from lrverify.prove.stopping.costs import on_a_part
from lrverify.symbolic.prose import say


@remembered
def trapped(setting: Setting) -> Finding | None:
    """A proof that with positive probability the chain never stops."""
    return on_a_part(setting, _trapped)


def _trapped(part: Setting) -> Finding | None:
    recursion = part.recursion

    def verify(box: Region) -> Finding | None:
        if not is_box_of_states(part, box):
            return None
        stays = sp.And(goes_on(recursion), recursion.after_step(inside(box)))
        if not part.ledger.proves(stays, part.with_noise(part.theta & part.states & box), 60):
            return None
        if not box:
            return fails(say("{where}, no step can stop the chain.", where=where(part)), theta=part.theta)
        if (path := reachable(part, inside(box))) is None or not path.throughout:
            return None
        text = "{where}, the chain can get to {box} in {n} step(s). It can neither leave that set nor stop in it."
        return fails(say(text, where=where(part), box=box, n=path.steps - 1), theta=part.theta, trap=box)

    return part.ledger.choose("stopping.traps.traps", verify, part)
