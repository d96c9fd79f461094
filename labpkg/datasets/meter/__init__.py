"""Reading a meter export, by its content. Each module takes the file one step further:

sheet (rows and columns) -> stamps (when) -> series (what, in which unit) -> clock (a regular line) -> reader (gaps)
"""

from labpkg.datasets.meter.model import Gap, Meter, Options
from labpkg.datasets.meter.reader import read_meter

__all__ = ["Gap", "Meter", "Options", "read_meter"]
