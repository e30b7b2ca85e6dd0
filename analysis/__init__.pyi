from .exact.extremes import exact_outer_radius, exact_passage_time
from .exact.mean import exact_mean, exact_visited_by
from .exact.survival import exact_ln_survival
from .exact.variance import exact_variance
from .figures.annealed import plot_survival, plot_tails
from .figures.cover import plot_cover
from .figures.distribution import plot_distribution
from .figures.families import plot_family
from .figures.fitted import plot_amplitude, plot_collapse, plot_delta, plot_exponent, plot_residuals
from .figures.growth import plot_regimes, plot_variance
from .figures.paper import plot_integrand, plot_scaling
from .figures.shape import plot_geometry, plot_passage
from .figures.snapshot import plot_snapshot
from .inference.check import check
from .inference.density import density
from .inference.exponent import local_exponent
from .inference.fit import fit
from .inference.geometry import geometry
from .inference.jackknife import jackknife
from .inference.realisations import over_realisations
from .inference.snapshot import snapshot
from .inference.survival import survival
from .presentation.report import report
from .theory.approximations import (
    continuum_mean,
    larralde,
    passage_estimate,
    s_plus_moment,
    sastry_agmon,
)
from .theory.finite_time import finite_time_mean
from .theory.regimes import crossover_times, regime
from .theory.series import delta, expansion

__all__ = [
    "check",
    "continuum_mean",
    "crossover_times",
    "delta",
    "density",
    "exact_ln_survival",
    "exact_mean",
    "exact_outer_radius",
    "exact_passage_time",
    "exact_variance",
    "exact_visited_by",
    "expansion",
    "finite_time_mean",
    "fit",
    "geometry",
    "jackknife",
    "larralde",
    "local_exponent",
    "over_realisations",
    "passage_estimate",
    "plot_amplitude",
    "plot_collapse",
    "plot_cover",
    "plot_delta",
    "plot_distribution",
    "plot_exponent",
    "plot_family",
    "plot_geometry",
    "plot_integrand",
    "plot_passage",
    "plot_regimes",
    "plot_residuals",
    "plot_scaling",
    "plot_snapshot",
    "plot_survival",
    "plot_tails",
    "plot_variance",
    "regime",
    "report",
    "s_plus_moment",
    "sastry_agmon",
    "snapshot",
    "survival",
]
