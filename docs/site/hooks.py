"""MkDocs hooks: pages that are written to be read in the repository also work as a site."""

import html
import json
import logging
import os
import posixpath
import re
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import quote, unquote

import generated
import material
from latex2mathml.converter import convert
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, InclusionLevel

ROOT = generated.ROOT
SHOWN_BY_BROWSERS = (".md", ".png", ".svg", ".jpg", ".pdf", ".html", ".csv", ".xlsx")
CODE_OR_LINK = re.compile(
    r"^ *```.*?^ *```$|`[^`\n]+`|(?P<opening>\]\(|src=\")(?![a-z]+:)(?P<target>[^)#\"\s]+)", re.MULTILINE | re.DOTALL
)
FORMULA = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)
EMPTY_DESCRIPTION = re.compile(r'\u2013\s*<div class="doc-md-description">\s*</div>')  # its dash would dangle

_log = logging.getLogger("mkdocs.hooks")


def address_of(path: Path) -> str:
    """Where a file of the repository stands in the site."""
    if path == ROOT / "README.md":
        return "index.md"
    if path.is_relative_to(ROOT / "docs"):
        return path.relative_to(ROOT / "docs").as_posix().replace(".ipynb", ".md")
    return path.relative_to(ROOT).as_posix() + ("" if path.suffix in SHOWN_BY_BROWSERS else ".txt")


class Site:
    """The site's files, and with them whatever their links lead to in the repository."""

    def __init__(self, files, config) -> None:
        self.files, self.config = files, config

    def add(self, address: str, content: str | bytes) -> None:
        if earlier := self.files.get_file_from_path(address):
            self.files.remove(earlier)
        self.files.append(File.generated(self.config, address, content=content, inclusion=InclusionLevel.INCLUDED))

    def add_page(self, source: Path, text: str) -> None:
        address = address_of(source)
        self.add(address, "")  # so that pages may link to each other in a circle

        def relink(found: re.Match) -> str:
            if not found["target"]:
                return found[0]
            target = Path(os.path.normpath(source.parent / unquote(found["target"])))
            if not target.is_relative_to(ROOT) or not target.exists():
                return found[0]  # a generated file, or a broken link that MkDocs reports
            link = posixpath.relpath(self.add_linked(target), posixpath.dirname(address) or ".")
            return found["opening"] + quote(link)

        self.add(address, CODE_OR_LINK.sub(relink, text))

    def add_linked(self, path: Path) -> str:
        address = address_of(path)
        if self.files.get_file_from_path(address) or path.suffix == ".ipynb":
            return address
        if path.is_dir():
            self.add(address, "\n".join(sorted(entry.name for entry in path.iterdir())))
        elif path.suffix == ".md":
            self.add_page(path, path.read_text("utf-8"))
        else:
            self.add(address, path.read_bytes())
        return address


@event_priority(100)
def on_files(files, config):
    site = Site(files, config)
    for path in [*(Path(file.abs_src_path) for file in files.documentation_pages()), *sorted(ROOT.glob("[A-Z]*.md"))]:
        site.add_page(path, path.read_text("utf-8"))
    for name, content in generated.pages():
        if isinstance(content, str):
            site.add_page(ROOT / "docs" / name, content)
        else:
            site.add(name, content)
    site.add("site/search-from-disk.js", search_from_disk())
    config.nav = navigation(config.nav, [file.src_uri for file in files.documentation_pages()])
    return files


def search_from_disk() -> str:
    """Return search-from-disk.js, with the source of the theme's search worker filled in."""
    (worker,) = Path(material.__file__).parent.glob("templates/assets/javascripts/workers/search.*.min.js")
    script = Path(__file__).with_name("search-from-disk.js").read_text("utf-8")
    return script.replace("SEARCH_WORKER_SOURCE", json.dumps(worker.read_text("utf-8")))


@event_priority(-100)  # after the search plugin has written its index
def on_post_build(config) -> None:
    """A page that is opened from disk cannot fetch JSON, so the theme then loads the search index as a script."""
    index = Path(config.site_dir) / "search" / "search_index.json"
    index.with_suffix(".js").write_text(f"var __index = {index.read_text('utf-8')}", "utf-8")


def navigation(nav: list, pages: list[str]) -> list:
    left = sorted(pages, key=lambda page: page.removesuffix(".md"))

    def expand(entries: list) -> list:
        found = []
        for entry in entries:
            title, content = next(iter(entry.items())) if isinstance(entry, dict) else (None, entry)
            if isinstance(content, list):
                found.append({title: expand(content)})
                continue
            for page in [page for page in left if fnmatchcase(page, content)]:
                left.remove(page)
                found.append({title: page} if title else page)
        return found

    sections = expand(nav)
    next(section["How-to"] for section in sections if "How-to" in section).extend(left)
    return sections


def on_page_content(content: str, page, **_) -> str:
    """Formulas become MathML, which browsers draw with no script and no network."""

    def draw(found: re.Match) -> str:
        tag, formula = found[1], html.unescape(found[2])
        # The converter knows `aligned` only by its other name.
        mathml = convert(formula.replace("{aligned}", "{align*}"), display="block" if tag == "div" else "inline")
        if unknown := re.findall(r">(\\[a-zA-Z]+)<", mathml):
            _log.warning("%s: cannot draw %s in %s", page.file.src_uri, ", ".join(unknown), formula)
        return f'<{tag} class="arithmatex">{mathml}</{tag}>'

    return FORMULA.sub(draw, EMPTY_DESCRIPTION.sub("", content))
