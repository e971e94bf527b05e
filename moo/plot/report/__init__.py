"""One HTML file, complete in itself, to choose a compromise with."""

import html
import json
from importlib.resources import files
from os import PathLike
from pathlib import Path
from string import Template

from moo.case.wording import wording_of
from moo.files.atomic import atomic_path
from moo.files.runs.ownership import record_if_in_a_run
from moo.front import Front
from moo.plot.report.content import content_of
from moo.validation import require_number

__all__ = ["save_report"]


def save_report(front: Front, path: str | PathLike[str], *, megabytes: float = 14.0) -> Path:
    """Write a page that works offline: choose a point, see its schedule and totals, download it as CSV.

    A long horizon is charted in means over blocks. The page says what it summarises.

    Parameters
    ----------
    front : Front
    path : str or path
        The HTML file. It is returned.
    megabytes : float
        The file's size, of which Plotly takes about 5. Where the points' schedules would not fit, some are left out;
        BPC, BCC and BEC always stay.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> moo.plot.save_report(front, "report.html").name
    'report.html'
    """
    from plotly.offline import get_plotlyjs

    require_number("megabytes", megabytes, 0)
    own, words = files(__name__), wording_of(front.case)
    parts = {
        "title": html.escape(front.case.name),
        "noun": words.noun,
        "best": words.best,
        "richer": "Less cost" if words.is_cost else "More profit",
        "money": "Cost" if words.is_cost else "Revenue, cost and profit",
        "dispatch": "Dispatch" if words.is_cost else "Dispatch and price",
        "plotly": get_plotlyjs(),
        "style": own.joinpath("page.css").read_text("utf-8"),
        "script": "\n".join(
            own.joinpath(name).read_text("utf-8") for name in ("unpack.js", "charts.js", "tables.js", "page.js")
        ),
    }
    page = Template(own.joinpath("page.html").read_text("utf-8"))
    room = megabytes * 1e6 - len(page.substitute(parts, content="").encode())
    # With no "<" left, nothing in a name can end the script element.
    content = json.dumps(content_of(front, room), allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    with atomic_path(path) as scratch:
        scratch.write_text(page.substitute(parts, content=content), encoding="utf-8")
    record_if_in_a_run(Path(path))
    return Path(path)
