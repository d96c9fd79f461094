"""What every method shares: noise laws, estimates with intervals, and convex functions of one variable."""

from labpkg.core.convex import ConvexFunction
from labpkg.core.estimates import Estimate, estimate, paired_difference, with_control
from labpkg.core.laws import normal_points, quantise
from labpkg.core.validate import InputError

__all__ = [
    "ConvexFunction",
    "Estimate",
    "InputError",
    "estimate",
    "normal_points",
    "paired_difference",
    "quantise",
    "with_control",
]
