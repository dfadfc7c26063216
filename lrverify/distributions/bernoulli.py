"""The Bernoulli law."""

import sympy as sp

from lrverify.distributions.finite import Finite


class Bernoulli(Finite):
    """Bernoulli(p): 1 with probability p, else 0."""

    keywords = (("p",),)
    positional = True
    values = (sp.S.One, sp.S.Zero)
    probs = property(lambda self: (self.p, 1 - self.p))

    def requirements(self) -> list[sp.Basic]:
        return [self.p >= 0, self.p <= 1]
