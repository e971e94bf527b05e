import copy
import csv
import re
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.backends import backend_ps
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image
from pypdf import PdfReader

from moo import plot
from moo.errors import InputError
from moo.plot.palette import FILLS, LINES
from moo.plot.sweep import plot_sweep
from tests.plot.fleets import convergence, fleet_case, front_through, priced_front

FRONT = priced_front(fleet_case(names=["<b>A&B</b>", "_a$b$", "G3"], currency="US$", emission_unit="t_CO$2"))


@pytest.fixture(autouse=True, scope="module")
def fonts_measured_once():
    """For each EPS file matplotlib measures every glyph of the whole font, which takes seconds."""
    measure, known = getattr(backend_ps, "_bounds", None), {}

    def remembered(font):
        name = font["name"].getDebugName(6)
        if name not in known:
            known[name] = measure(font)
        return known[name]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backend_ps, "_bounds", remembered, raising=False)
        yield


def read_pdf(path):
    """Width in inches, the sizes of all text, and the text. Fails unless every font is embedded and none is Type 3."""
    page = PdfReader(path).pages[0]
    fonts = [font.get_object() for font in page["/Resources"]["/Font"].values()]
    assert fonts
    for font in fonts:
        assert font["/Subtype"] == "/Type0"
        assert "/FontFile2" in font["/DescendantFonts"][0].get_object()["/FontDescriptor"]
    sizes = {float(operands[1]) for operands, operator in page.get_contents().operations if operator == b"Tf"}
    return float(page.mediabox.width) / 72, sizes, page.extract_text()


@pytest.mark.parametrize(
    ("style", "width", "inches", "least", "most"),
    [
        ("ieee", "single", 3.5, 8, 10),
        ("ieee", 7.16, 7.16, 8, 10),
        ("elsevier", "90mm", 90 / 25.4, 7, 10),
        ("elsevier", 140, 140 / 25.4, 7, 10),
        ("elsevier", "double", 190 / 25.4, 7, 10),
        ("slides", "single", 10, 14, 24),
    ],
)
def test_a_pdf_has_the_stated_width_and_type(tmp_path, style, width, inches, least, most):
    plot.save_figures(FRONT, tmp_path, style=style, width=width, formats=["pdf"], only=["front"])
    measured, sizes, _ = read_pdf(tmp_path / "front.pdf")
    assert measured == pytest.approx(inches, abs=1e-6)
    assert least <= min(sizes) <= max(sizes) <= most


def test_every_figure_of_a_run_is_fit_for_print_and_has_its_numbers(tmp_path):
    market = {"contract": 5, "buy_limit": 10, "buy_price": 20, "carbon_sell_limit": 30, "carbon_sell_price": 3}
    case = fleet_case(names=["<b>A&B</b>", "_a$b$"], market=market, allowance=1e5, currency="$₹$")
    plot.save_figures(priced_front(case, history=convergence()), tmp_path, formats="pdf")
    figures = sorted(tmp_path.glob("*.pdf"))
    assert len(figures) == 13
    for path in figures:
        width, sizes, text = read_pdf(path)
        assert width == pytest.approx(7.16 if path.stem in ("comparison", "changes") else 3.5, abs=1e-6)
        assert sizes <= {8, 9}
        assert len(path.with_suffix(".csv").read_text("utf-8").splitlines()) > 2
        if path.stem in ("commitment", "dispatch", "comparison"):
            assert "<b>A&B</b>" in text
            assert "_a$b$" in text
    assert "Profit($₹$)" in "".join(read_pdf(tmp_path / "front.pdf")[2].split())


def test_the_other_formats_keep_the_width_and_need_no_installed_font(tmp_path):
    with mpl.rc_context({"savefig.bbox": "tight", "svg.fonttype": "none", "font.size": 30}):
        plot.save_figures(FRONT, tmp_path, style="elsevier", formats="svg,EPS,png", only=["front"])
    with Image.open(tmp_path / "front.png") as image:
        assert image.width == 2126
        assert image.info["dpi"] == pytest.approx((600, 600), abs=0.01)
    svg, eps = (tmp_path / "front.svg").read_text("utf-8"), (tmp_path / "front.eps").read_text("latin-1")
    assert float(re.search(r'width="([\d.]+)pt"', svg)[1]) == pytest.approx(90 / 25.4 * 72)
    assert "<text" not in svg
    left, right = re.search(r"HiResBoundingBox: (\S+) \S+ (\S+)", eps).groups()
    assert float(right) - float(left) == pytest.approx(90 / 25.4 * 72)
    assert set(re.findall(r"/FontType (\d+)", eps)) == {"42"}


def test_the_callers_axes_come_back_and_settings_stay(tmp_path):
    before = copy.deepcopy(dict.copy(mpl.rcParams))
    figure = Figure(figsize=(5, 4))
    ax = figure.add_axes((0.2, 0.2, 0.7, 0.6))
    assert plot.plot_dispatch(FRONT.compromise(), ax) is ax
    plot.save_figure(figure, tmp_path / "mine.pdf")
    plot.save_run_figures(FRONT, tmp_path)
    assert dict.copy(mpl.rcParams) == before
    assert tuple(figure.get_size_inches()) == (5, 4)
    assert "_a$b$" in read_pdf(tmp_path / "mine.pdf")[2]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["front.pdf", "front.png", "mine.csv", "mine.pdf"]


@pytest.mark.parametrize(
    "draw",
    [
        FRONT.plot,
        lambda: plot.plot_commitment(FRONT[0]),
        lambda: plot.plot_comparison(FRONT[0], FRONT[1])[0, 0],
        lambda: plot_sweep([{"carbon_price": 0}, {"carbon_price": 5}], FRONT[:2])[0],
    ],
)
def test_savefig_writes_no_type_3_fonts_and_leaves_the_settings(tmp_path, draw):
    with mpl.rc_context({"pdf.fonttype": 3, "ps.fonttype": 3}):
        figure = draw().figure
        figure.savefig(tmp_path / "x.pdf")
        plt.savefig(tmp_path / "x.eps")
        plt.close(figure)
        assert (mpl.rcParams["pdf.fonttype"], mpl.rcParams["ps.fonttype"]) == (3, 3)
    assert read_pdf(tmp_path / "x.pdf")[2]
    assert set(re.findall(r"/FontType (\d+)", (tmp_path / "x.eps").read_text("latin-1"))) == {"42"}


def test_a_styled_figure_has_no_type_3_fonts_and_pdf_pages_stay_readable(tmp_path):
    with plot.styled_figure() as figure:
        plot.plot_emission(FRONT[0], figure.subplots())
    figure.savefig(tmp_path / "x.pdf")
    with PdfPages(tmp_path / "pages.pdf") as pages:
        pages.savefig(figure)
    assert "Emission" in read_pdf(tmp_path / "x.pdf")[2]
    assert "Emission" in PdfReader(tmp_path / "pages.pdf").pages[0].extract_text()


def test_only_one_module_creates_pyplot_figures():
    sources = Path(plot.__file__).parent.parent.rglob("*.py")
    assert [path.name for path in sources if "matplotlib.pyplot" in path.read_text("utf-8")] == ["figure.py"]


def test_a_glyph_that_no_font_has_gives_one_notice(tmp_path, caplog):
    front = priced_front(fleet_case(currency="\U0010fffd"))
    plot.save_figures(front, tmp_path, formats="pdf", only=["front"])
    assert len([message for message in caplog.messages if "No installed font" in message]) == 1


def test_the_key_table_is_escaped_for_latex(tmp_path):
    front = front_through((-100, 10), (-110, 4), (-1200, 0))
    numbers, latex = plot.save_key_table({"a_b & 5%": front, "[c]": front}, tmp_path / "table")
    assert r"a\_b \& 5\% & BCC & $-$110.00 & 4.000 & 10.0 & 60.0 \\" in latex.read_text().splitlines()
    assert r" &  & (\$) & (t) & (\%) & (\%) \\" in latex.read_text().splitlines()
    assert [row["profit"] for row in csv.DictReader(numbers.read_text().splitlines())][:3] == ["-100", "-110", "-1200"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"style": "iee"}, "did you mean 'ieee'"),
        ({"width": 90}, r"single \(3.5 in\), double \(7.16 in\)"),
        ({"formats": ["pdf", "jpg"]}, "unknown format 'jpg'"),
        ({"only": ["front", "carbon-trades"]}, "no allowance"),
        ({"zoom": (2, 1, 0, 1)}, "each pair rising"),
        ({"published": {"X": (1, float("nan"))}}, "'X' must be"),
    ],
)
def test_bad_options_write_nothing(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        plot.save_figures(FRONT, tmp_path, **options)
    assert not list(tmp_path.iterdir())


# Machado, Oliveira and Fernandes (2009) at full severity, on linear RGB.
SIGHTS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


@pytest.mark.parametrize("colours", [LINES, FILLS])
@pytest.mark.parametrize("sight", SIGHTS)
def test_colours_differ_in_lightness_alone(colours, sight):
    rgb = np.array([to_rgb(colour) for colour in colours])
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92) @ np.transpose(SIGHTS[sight])
    lightness = 116 * np.cbrt(np.maximum(linear @ [0.2126, 0.7152, 0.0722], 0.0026)) - 16
    assert np.diff(np.sort(lightness)).min() > (9 if sight == "normal" else 4)
