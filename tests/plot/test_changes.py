import pytest

import moo
from moo.errors import InputError
from moo.plot import plot_changes, save_figures, styled_figure
from tests.tables.test_decision import BEST, CLEANER, FRONT


def test_the_bars_are_the_changes_of_the_units_that_change():
    with styled_figure("ieee", width="double") as figure:
        panels = plot_changes(BEST, CLEANER, figure.subplots(1, 5))
        widths = [[bar.get_width() for bar in ax.containers[0]] for ax in panels]
    assert widths == [[-2400, 1200], [-2400, 2400], [-24, 24], [0, 1], [-84_000, 41_700]]
    assert panels[0].get_ylabel() == "Unit (1 unchanged not shown)"
    assert panels[4].get_xlabel() == "Change in\nmargin\n($)"


def test_the_gallery_has_the_changes_of_any_point_but_the_first(tmp_path):
    names = ["changes", "changes-by-fuel", "changes-by-month"]
    written = save_figures(FRONT, tmp_path, only=names, formats=["pdf"], point=FRONT[1])
    assert {file.stem for file in written} == set(names)
    assert "2025-02,0,0,1,-42300,-1200" in (tmp_path / "changes-by-month.csv").read_text()
    with pytest.raises(InputError, match="another point"):
        moo.plot.save_figures(FRONT, tmp_path, only=["changes"], point=FRONT[0])
