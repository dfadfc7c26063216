"""The regularity of paths, and IPA over a fixed horizon. The proofs are in docs/proofs/pathwise.md."""

from functools import partial

from lrverify.conditions.table import EVERY_HORIZON, Assumption
from lrverify.prove.jumps.regularity import regular
from lrverify.symbolic.prose import say

_REGULAR = (
    "With the {held} held fixed, the path and the objective are almost surely absolutely continuous in each "
    "parameter, and differentiable at each given value."
)

ASSUMPTIONS = [
    Assumption(
        f"Path.regular.{held}",
        say(_REGULAR, held=held),
        partial(regular, hold_noise=held == "noise"),
        EVERY_HORIZON,
        (method,),
        listed=False,
    )
    for held, method in (("noise", "lr"), ("uniforms", "ipa"))
]
