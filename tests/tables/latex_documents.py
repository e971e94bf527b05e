"""Compiling tables with a real pdflatex, in the journals' own classes."""

import re
import shutil
import subprocess

import pytest

CLASSES = {"IEEEtran": "[journal]", "elsarticle": "[5p]"}


def require_class(name):
    if not (shutil.which("pdflatex") and shutil.which("kpsewhich")):
        pytest.skip("needs pdflatex")
    if subprocess.run(["kpsewhich", f"{name}.cls"], capture_output=True).returncode:
        pytest.skip(f"needs the LaTeX class {name}")


def overflows(log):
    """LaTeX's own complaints of what is too wide, too tall or has no glyph."""
    return re.findall(r"(?m)^.*(?:Overfull \\[hv]box|Float too large|Missing character).*$", log)


def compiled(folder, body, name="IEEEtran"):
    """The log of a document with this body, which must compile."""
    require_class(name)
    head = rf"\documentclass{CLASSES[name]}{{{name}}}\usepackage{{booktabs}}"
    (folder / "document.tex").write_text(f"{head}\\begin{{document}}\nText.\n{body}\n\\end{{document}}\n", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "document.tex"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
    assert result.returncode == 0, result.stdout[-2000:]
    return result.stdout
