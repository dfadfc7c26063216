"""Finite mixtures of laws."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from lrverify.distributions.arguments import listed, real
from lrverify.distributions.base import ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.formulas import chosen, draw
from lrverify.distributions.implicit import mass_below
from lrverify.errors import ModelError
from lrverify.symbolic.algebra import factored
from lrverify.symbolic.draws import Statement
from lrverify.symbolic.functions import derivative, symbol


def charges(law: Distribution, z: sp.Expr) -> sp.Basic:
    """That `z` is in the support of a law that is no mixture."""
    atoms = law.atoms()
    return law.support().condition(z) if atoms is None else sp.Or(*(sp.Eq(z, value) for value, _ in atoms))


def whole_line_cdf(law: Distribution, z: sp.Expr) -> sp.Expr | None:
    """The distribution function at any real `z`, also off the support."""
    if isinstance(law, Mixture):
        return law.cdf(z)
    if (atoms := law.atoms()) is not None:
        return sp.Add(*(sp.Piecewise((mass, z >= value), (0, True)) for value, mass in atoms))
    support = law.support()
    inside = law.cdf(sp.floor(z) if support.integer else z)
    if inside is None:
        return None
    below = z < support.low if support.integer else z <= support.low
    return sp.Piecewise((0, below), (1, z >= support.high), (inside, True))


class Mixture(Distribution):
    """Mixture(weights, components). Components may be mixtures, and discrete ones may join continuous ones.

    The density of a law with both kinds is its mass at an atom, and its Lebesgue density elsewhere.
    """

    keywords = (("weights", "components"),)
    positional = True

    def __init__(self, /, *positional: Any, **named: Any):
        super().__init__(*positional, **named)
        if len(self.weights) != len(self.components):
            counts = f"{len(self.weights)} weights and {len(self.components)} components"
            raise ModelError(f"Mixture has {counts}; give one weight for each component")

    def _read(self, keyword: str, value: Any, where: str) -> Any:
        entries = listed(value, where)
        if keyword == "weights":
            return tuple(real(entry, where) for entry in entries)
        if not all(isinstance(entry, Distribution) for entry in entries):
            raise ModelError(f"{where} must be distributions; for a constant c, write Categorical([c], [1])")
        return entries

    def parts(self) -> list[tuple[sp.Expr, Distribution]]:
        """Parts of weight 0 are dropped."""
        pairs = [(w * inner, part) for w, law in zip(self.weights, self.components) for inner, part in law.parts()]
        return [(weight, law) for weight, law in pairs if weight != 0] or pairs

    @property
    def discrete(self) -> bool:
        return all(law.discrete for _, law in self.parts())

    @property
    def continuous(self) -> bool:
        return all(law.continuous for _, law in self.parts())

    def support(self) -> Support:
        supports = [law.support() for _, law in self.parts()]
        low, high = sp.Min(*(s.low for s in supports)), sp.Max(*(s.high for s in supports))
        integer = all(s.integer for s in supports)
        filling = [weight for (weight, _), s in zip(self.parts(), supports) if s == Support(low, high, integer)]
        filled = len(filling) == len(supports) or any(weight.is_positive for weight in filling)
        return Support(low, high, integer, gaps=not filled)

    def requirements(self) -> list[sp.Basic]:
        own = [*(weight >= 0 for weight in self.weights), sp.Eq(sp.Add(*self.weights), 1)]
        return own + [relation for law in self.components for relation in law.requirements()]

    def weighted(self, z: sp.Expr, term: Callable[[sp.Expr, Distribution], sp.Expr]) -> sp.Expr:
        """The sum of term(weight, law) over the parts that can have produced the point `z` of the support."""
        hull = self.support()

        def masked(weight: sp.Expr, law: Distribution) -> sp.Expr:
            own = law.support()
            if (own.low, own.high, own.integer) == (hull.low, hull.high, hull.integer) and (
                self.continuous or (hull.integer and not own.gaps)
            ):
                return term(weight, law)
            return sp.Piecewise((term(weight, law), charges(law, z)), (0, True))

        points = [(weight, law) for weight, law in self.parts() if law.discrete]
        at_points = sp.Add(*(masked(*part) for part in points))
        elsewhere = sp.Add(*(masked(weight, law) for weight, law in self.parts() if not law.discrete))
        if self.discrete or self.continuous:
            return at_points + elsewhere
        return sp.Piecewise((at_points, self._at_atom(z)), (elsewhere, True))

    def density(self, z: sp.Expr) -> sp.Expr:
        return self.weighted(z, lambda weight, law: weight * law.density(z))

    def log_density(self, z: sp.Expr) -> sp.Expr:
        return sp.log(self.density(z))

    def guarded_log_density(self, z: sp.Expr) -> sp.Expr:
        # As a product, the density of a gamma or Poisson part with a large argument overflows.
        def term(weight: sp.Expr, law: Distribution) -> sp.Expr:
            return weight * (law.density(z) if law.atoms() else sp.exp(law.guarded_log_density(z)))

        return sp.log(self.weighted(z, term))

    def sampler(self, z: sp.Symbol) -> Sampler:
        uniform = draw(z, "u", "uniform")
        names = [symbol(f"{z.name}#c{i}") for i in range(len(self.components))]
        samplers = [law.sampler(name) for law, name in zip(self.components, names)]
        block: tuple[Statement, ...] = (uniform, *(statement for sampler in samplers for statement in sampler.block))
        stable = []
        if self.support().low.is_nonnegative and self.continuous and any(sampler.stable for sampler in samplers):
            logs = [dict(s.stable).get(sp.log(name), sp.log(s.value)) for s, name in zip(samplers, names)]
            stable.append((sp.log(z), chosen(uniform.name, self.weights, logs)))
        return Sampler(block, chosen(uniform.name, self.weights, [s.value for s in samplers]), tuple(stable))

    def atoms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        masses: dict[sp.Expr, sp.Expr] = {}
        for weight, law in self.parts():
            if (atoms := law.atoms()) is None:
                return None
            for value, mass in atoms:
                masses[value] = masses.get(value, 0) + weight * mass
        return list(masses.items())

    def cdf(self, z: sp.Expr) -> sp.Expr | None:
        """Unlike that of other laws, it holds at every real number."""
        cdfs = [whole_line_cdf(law, z) for _, law in self.parts()]
        return None if None in cdfs else sp.Add(*(weight * cdf for (weight, _), cdf in zip(self.parts(), cdfs)))

    def slope(self, z: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
        """That of the mixture's own quantile: a weight moves every draw a little, where choosing a part would jump."""
        if variable not in self.free_symbols or self.support().integer:
            return sp.S.Zero
        point, slopes, gain = symbol("z#slope"), {}, sp.S.Zero
        for weight, law in self.parts():
            slopes[law] = law.slope(point, variable)
            rate = derivative(weight, variable)
            below = sp.S.Zero if rate == 0 or self.discrete else self._mass_below(law, point)
            if below is None or slopes[law] is None:
                return None
            gain += sp.Add(*(rate * term for term in sp.Add.make_args(below)))
        flow = self.weighted(point, lambda weight, law: weight * law.density(point) * slopes[law])
        gain = sp.Piecewise((0, self._at_atom(point)), (factored(gain), True))
        return ((flow - gain) / self.density(point)).xreplace({point: z})

    def _mass_below(self, law: Distribution, z: sp.Symbol) -> sp.Expr | None:
        own, hull = law.support(), self.support()
        cdf = law.cdf(z) if law.continuous and (own.low, own.high) == (hull.low, hull.high) else whole_line_cdf(law, z)
        if cdf is None and law.continuous:
            return mass_below(law.density(z), z, own.low, sp.Max(sp.Min(z, own.high), own.low))
        return cdf

    def _at_atom(self, z: sp.Expr) -> sp.Basic:
        return sp.Or(*(charges(law, z) for _, law in self.parts() if law.discrete))

    def _averaged(self, expectation: Callable[[Distribution], ClosedForm | None]) -> ClosedForm | None:
        values, conditions = [], []
        for weight, law in self.parts():
            if (form := expectation(law)) is None:
                return None
            values.append(0 if form.finite == sp.false else weight * form.value)
            conditions.append(sp.Or(form.finite, sp.Eq(weight, 0)))
        return ClosedForm(sp.Add(*values), sp.And(*conditions))

    def moment(self, order: sp.Expr) -> ClosedForm | None:
        return self._averaged(lambda law: law.moment(order))

    def mgf(self, t: sp.Expr) -> ClosedForm | None:
        return self._averaged(lambda law: law.mgf(t))
