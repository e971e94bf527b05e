"""The site's pages that are made from the code, the figures and the notebooks."""

import io
import re
from collections.abc import Iterator
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import pypdfium2
import typer

from moo.cli.app import build_app

ROOT = Path(__file__).resolve().parents[2]
PICTURE_WIDTH = 1400  # pixels

# A package shows its `__all__`. The names beside it are those of objects that its functions return.
API = {
    "moo": (
        "moo.case.Units",
        "moo.case.Market",
        "moo.case.Settings",
        "moo.schedule.Accounts",
        "moo.schedule.CheckResult",
        "moo.schedule.Violation",
        "moo.front.Progress",
    ),
    "moo.baselines": (
        *(f"moo.baselines.{method}.Parameters" for method in ("ga", "hpso", "mppd_abc", "mpso", "pso", "ep")),
        "moo.baselines.pso.SwarmParameters",
        "moo.baselines.positions.PositionParameters",
    ),
    "moo.evolve": (),
    "moo.files": (),
    "moo.files.importers": (),
    "moo.files.prices": (),
    "moo.operation": (),
    "moo.plot": (),
    "moo.study": (),
}
API_MODULES = ("moo.front.indicators", "moo.front.rules")

Files = Iterator[tuple[str, str | bytes]]


def pages() -> Files:
    """Each file's name within docs/, and its Markdown or its bytes."""
    yield "options.md", "\n\n".join(command_reference())
    # Browsers need a font with a MATH table to set formulas well, and many systems have none.
    yield "site/math.ttf", distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf").read_bytes()
    yield from api_reference()
    yield from gallery()
    yield from notebooks()


def api_reference() -> Files:
    for name, returned in API.items():
        package = import_module(name)
        summary = package.__doc__.partition("\n")[0]
        # Functions first. A name that `moo` has too is described there.
        own = sorted(package.__all__, key=lambda member: (member[0].isupper(), member))
        shared = [member for member in own if name != "moo" and member in import_module("moo").__all__]
        pointers = [f"`{name}.{member}` is [`moo.{member}`][moo.{member}]." for member in shared]
        described = [*(f"{name}.{member}" for member in own if member not in shared), *returned]
        blocks = [f"# {name}", summary, "\n".join(pointers), *(f"::: {path}" for path in described)]
        yield f"api/{name}.md", "\n\n".join(blocks)
    for name in API_MODULES:
        yield (
            f"api/{name}.md",
            f"# {name}\n\n::: {name}\n    options:\n      show_root_heading: false\n      show_root_toc_entry: false",
        )


def command_reference() -> Iterator[str]:
    yield "# Every option"
    yield "What `moo COMMAND --help` prints. [Commands](reference/commands.md) has the JSON and the exit statuses."
    yield from _commands(typer.main.get_command(build_app()), "moo")


def _commands(group, words: str) -> Iterator[str]:
    for name, command in sorted(group.commands.items()):
        if hasattr(command, "commands"):
            yield from _commands(command, f"{words} {name}")
            continue
        context = command.context_class(command, info_name=name)
        yield f"## {words} {name}"
        yield _plain(command.help)
        yield f"```text\n{words} {name} {' '.join(command.collect_usage_pieces(context))}\n```"
        for heading, records in command.option_groups(context).items():
            rows = [f"| `{typed}` | {_plain(meaning)} |" for typed, meaning in records if typed != "--help"]
            yield "\n".join([f"| {heading} | Meaning |", "|---|---|", *rows]) if rows else ""


def _plain(text: str) -> str:
    """Help is not Markdown, but for its code spans."""
    escaped = re.sub(r"`[^`]*`|([|*_\[\]$<])", lambda found: f"&#{ord(found[1])};" if found[1] else found[0], text)
    return " ".join(escaped.split())


def gallery() -> Files:
    """Every PDF in figures/, captioned as the manual describes it."""
    manual = "".join(page.read_text("utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md"))])
    by_path = {path: text for text, path in re.findall(r"!\[([^\]]+)\]\((?:\.\./)*figures/([^)]+)\.png\)", manual)}
    by_kind = dict(
        re.findall(r"(?m)^\| `([\w-]+)` \| (.+) \|$", (ROOT / "docs/reference/figures.md").read_text("utf-8"))
    )
    lines = [
        "# Gallery",
        "The figures in the repository. [Draw figures](how-to/draw-figures.md) says how to draw your own.",
    ]
    folders = {path.parent for path in ROOT.glob("figures/**/*.pdf")}
    for folder in sorted(folders, key=lambda folder: (folder.name == "papers", folder)):
        heading = {"figures": "Overview", "papers": "Published results"}.get(folder.name, f"The case {folder.name}")
        lines += [f"## {heading}", '<div class="gallery" markdown>']
        for pdf in sorted(folder.glob("*.pdf")):
            name = pdf.relative_to(ROOT / "figures").with_suffix("").as_posix()
            caption = by_path.get(name) or by_kind.get(pdf.stem, "")
            caption = re.sub(r"\[([^\]]+)\]\([^)]+\)", r"\1", caption)  # its links are relative to another page
            kinds = [kind for kind in ("pdf", "csv") if pdf.with_suffix(f".{kind}").exists()]
            links = ", ".join(f"[{kind.upper()}](../figures/{name}.{kind})" for kind in kinds)
            yield f"gallery/{name}.png", _picture(pdf)
            lines.append(
                f"<figure markdown>\n[![{pdf.stem}](gallery/{name}.png){{ loading=lazy }}](gallery/{name}.png)\n"
                f"<figcaption markdown>`{pdf.stem}`{': ' * bool(caption)}{caption} ({links})</figcaption>\n</figure>"
            )
        lines.append("</div>")
    yield "gallery.md", "\n\n".join(lines)


def _picture(pdf: Path) -> bytes:
    document, stream = pypdfium2.PdfDocument(pdf), io.BytesIO()
    document[0].render(scale=PICTURE_WIDTH / document[0].get_width()).to_pil().save(stream, "png", compress_level=3)
    document.close()
    return stream.getvalue()


def notebooks() -> Files:
    """With the outputs that are stored in them; the tests run them."""
    for path in sorted(ROOT.glob("docs/notebooks/*.ipynb")):
        from nbconvert import MarkdownExporter

        text, resources = MarkdownExporter().from_filename(str(path), {"output_files_dir": path.stem})
        for name, content in resources["outputs"].items():
            yield f"notebooks/{Path(name).as_posix()}", content
        title, _, body = text.lstrip().partition("\n")
        link = f'<a href="{path.name}" download>Download this notebook</a>'
        yield f"notebooks/{path.stem}.md", f"{title}\n\n{link}\n{body}"
