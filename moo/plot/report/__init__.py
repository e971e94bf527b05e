"""One HTML file, complete in itself, for the person who decides on a plan."""

import json
from importlib.resources import files
from os import PathLike
from pathlib import Path
from string import Template

from moo.errors import InputError
from moo.files.atomic import atomic_path
from moo.files.runs.ownership import record_if_in_a_run
from moo.front import Front
from moo.plot.report.content import content_of
from moo.plot.report.texts import page_parts
from moo.schedule import Solution
from moo.validation import require_number

__all__ = ["save_report"]

# Each uses those before it.
_SCRIPTS = ("unpack", "drawing", "curve", "time", "schedule", "limits", "tables", "questions", "page")


def save_report(
    front: Front, path: str | PathLike[str], *, megabytes: float = 14.0, point: Solution | None = None
) -> Path:
    """Write a page that works offline: what each cut costs, what changes in a chosen plan, and its schedule.

    Over more than 400 periods the charts show means, until the reader selects 800 periods or fewer. Those are drawn
    from series rounded to four digits; tables and downloads are exact. The page's address keeps the reader's choice,
    as in `report.html#plan=7&periods=169-336`.

    Parameters
    ----------
    front : Front
    path : str or path
        The HTML file. It is returned.
    megabytes : float
        The file's size, of which Plotly takes about 5. Where the points' schedules would not fit, some are left out;
        those of BPC, BCC, BEC, the cuts and `point` always stay.
    point : Solution, optional
        The point of the front that the page leads with and opens on; by default the compromise.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> moo.plot.save_report(front, "report.html").name
    'report.html'
    """
    from plotly.offline import get_plotlyjs

    require_number("megabytes", megabytes, 0)
    opening = front.compromise() if point is None else point
    if not any(opening is one for one in front):
        raise InputError("point must be one of the front's own, such as front[3] or front.compromise()")
    own = files(__name__)
    parts = page_parts(front, opening) | {
        "plotly": get_plotlyjs(),
        "style": own.joinpath("page.css").read_text("utf-8"),
        "script": "\n".join(own.joinpath(f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    }
    page = Template(own.joinpath("page.html").read_text("utf-8"))
    room = megabytes * 1e6 - len(page.substitute(parts, content="").encode())
    # With no "<" left, nothing in a name can end the script element.
    content = json.dumps(content_of(front, opening, room), allow_nan=False, separators=(",", ":"))
    content = content.replace("<", "\\u003c")
    with atomic_path(path) as scratch:
        scratch.write_text(page.substitute(parts, content=content), encoding="utf-8")
    record_if_in_a_run(Path(path))
    return Path(path)
