"""The measured homes that ship with the course, synthetic demand, and the reader of your own meter's export."""

from labpkg.datasets.homes import HOMES, Home, load_home
from labpkg.datasets.meter import Meter, Options, read_meter
from labpkg.datasets.scenarios import as_scenarios, persistent_days

__all__ = ["HOMES", "Home", "Meter", "Options", "as_scenarios", "load_home", "persistent_days", "read_meter"]
