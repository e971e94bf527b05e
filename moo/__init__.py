"""Checked, proven profit-emission fronts for a power generation company.

>>> import moo
>>> front = moo.trace_front(moo.load_case("ten-unit"), points=10)
>>> round(front.compromise().profit)
55421
"""

import lazy_loader

__version__ = "0.3.0"

# The names are listed in __init__.pyi. They load on first use, so that `moo --help` imports no numerical library.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
# `from moo import *` leaves out the subpackages, whose names are common ones in scripts.
__all__ = [name for name in __all__ if name not in ("baselines", "evolve", "files", "operation", "plot", "study")]
