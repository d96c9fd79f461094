"""The measured homes that ship with the course, and synthetic demand."""

from labpkg.datasets.homes import HOMES, Home, load_home
from labpkg.datasets.scenarios import as_scenarios, persistent_days

__all__ = ["HOMES", "Home", "as_scenarios", "load_home", "persistent_days"]
