"""Every built-in family. `FAMILIES` maps names to classes, and gains each subclass that a user defines."""

from lrverify.distributions.base import FAMILIES, ClosedForm, Distribution, Sampler, Support
from lrverify.distributions.bernoulli import Bernoulli
from lrverify.distributions.beta import Beta
from lrverify.distributions.binomial import Binomial
from lrverify.distributions.categorical import Categorical
from lrverify.distributions.cauchy import Cauchy
from lrverify.distributions.density import Density
from lrverify.distributions.exponential import Exponential
from lrverify.distributions.gamma import Gamma
from lrverify.distributions.geometric import Geometric
from lrverify.distributions.gumbel import Gumbel
from lrverify.distributions.laplace import Laplace
from lrverify.distributions.log_normal import LogNormal
from lrverify.distributions.logistic import Logistic
from lrverify.distributions.mixture import Mixture
from lrverify.distributions.negative_binomial import NegativeBinomial
from lrverify.distributions.normal import Normal
from lrverify.distributions.pareto import Pareto
from lrverify.distributions.poisson import Poisson
from lrverify.distributions.student_t import StudentT
from lrverify.distributions.triangular import Triangular
from lrverify.distributions.uniform import Uniform
from lrverify.distributions.weibull import Weibull

__all__ = [
    "FAMILIES",
    "ClosedForm",
    "Distribution",
    "Sampler",
    "Support",
    "Bernoulli",
    "Beta",
    "Binomial",
    "Categorical",
    "Cauchy",
    "Density",
    "Exponential",
    "Gamma",
    "Geometric",
    "Gumbel",
    "Laplace",
    "LogNormal",
    "Logistic",
    "Mixture",
    "NegativeBinomial",
    "Normal",
    "Pareto",
    "Poisson",
    "StudentT",
    "Triangular",
    "Uniform",
    "Weibull",
]

BUILT_IN = frozenset(family for family in FAMILIES.values() if family.__module__.startswith("lrverify."))
