"""The units, the market and the settings of one problem: immutable, validated, with no I/O."""

from moo.case.case import Case
from moo.case.market import Market
from moo.case.settings import Settings
from moo.case.stores import Stores
from moo.case.table import Table
from moo.case.units import Curve, Units

__all__ = ["Case", "Curve", "Market", "Settings", "Stores", "Table", "Units"]
