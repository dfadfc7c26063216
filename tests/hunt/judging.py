"""Builds generated models, and judges them by every theorem, so that two which disagree are caught."""

from collections import Counter
from functools import cache

import lrverify as lv
from lrverify.conditions.inference import conclude
from lrverify.conditions.table import METHODS
from lrverify.prove.admissible import admit
from lrverify.prove.setting import Setting
from lrverify.search.searcher import searching_ledger
from lrverify.time_limit import OutOfTime, within

TALLY = Counter()
OPPOSITES = ({"valid", "rejected"}, {"finite", "infinite"})
_SECONDS = 60


def text_of(theta, noise, objective, states=None):
    """`states` maps a name to (start, next). The parameter is `t`."""
    lines = ["[parameters]", f"t = {theta}", "[noise]", *(f'{name} = "{law}"' for name, law in noise.items())]
    for name, (start, step) in (states or {}).items():
        lines += [f"[state.{name}]", f'start = "{start}"', f'next = "{step}"']
    entries = (f"{key} = {value}" if key == "steps" else f'{key} = "{value}"' for key, value in objective.items())
    return "\n".join([*lines, "[objective]", *entries])


@cache
def proved(text):
    """For each method, the set of conclusions that some theorem gives."""
    found = {method: set() for method in METHODS}

    def apply_theorems():
        setting = admit(lv.loads(text).recursion, searching_ledger())
        for method, conclusions in found.items() if isinstance(setting, Setting) else ():
            conclusions.update(c for c in ("valid", "rejected") if conclude(setting, method, c))
            conclusions.update(
                c for c in ("finite", "infinite") if "valid" in conclusions and conclude(setting, method, c)
            )

    try:
        within(_SECONDS, apply_theorems)
    except OutOfTime:
        TALLY["out of time"] += 1
    TALLY.update(models=1, verdicts=len(found), decided=sum(map(bool, found.values())))
    assert_consistent(found, found, text)
    return found


def assert_consistent(first, second, about):
    for method in METHODS:
        assert not any(pair <= first[method] | second[method] for pair in OPPOSITES), (
            f"{method}: {first}, {second}\n{about}"
        )
