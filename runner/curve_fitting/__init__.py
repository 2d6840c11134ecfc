"""Fitting adhesion laws to measured points of slip and adhesion."""

from .fitting import CurveFit, fit_curve
from .plot import fit_figure
from .points import Points, read_points

__all__ = ["CurveFit", "Points", "fit_curve", "fit_figure", "read_points"]
