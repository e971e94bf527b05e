"""From text to a grid: the separator, quotes and line ends."""

import csv
import gc
import io
import re
from collections import Counter
from itertools import islice

from moo.errors import InputError
from moo.files.table.grid import Grid, require_cells
from moo.files.table.text import decode
from moo.tables.csv_text import unguard

_SEPARATORS = "\t;|,"  # on a tie the comma loses, since it may be a decimal mark
_NUMBER_LIKE = re.compile(r"\W?\d[\d.,\s]*")
_QUOTED = re.compile(r'(?<![^,;\t|\r\n ])"(?:[^"]|"")++"(?![^,;\t|\r\n ])')
_DECORATION = re.compile(r"```\w*|~~~|:?-{3,}:?|={3,}")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")


def read_delimited(data: bytes, source: str, name: str) -> Grid:
    text = decode(data, source)
    text = text if text.isascii() else _INVISIBLE.sub("", text)
    if re.match(r"""\s*(<[!?a-z]|\{\s*"|\[\s*[{\[]|%PDF)""", text[:200], re.IGNORECASE):
        raise InputError(f"{source}: this is a web page, a PDF or other markup, not a table; export it as CSV or .xlsx")
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared and declared[1] not in '"\r' else _separator(text[:200_000])
    require_cells(source, text.count(separator) + max(text.count("\n"), text.count("\r")))
    if separator == " ":
        wide_gaps = re.search(r"\S {2,}\S", text.strip()[:200].splitlines()[0])
        text = re.sub(r"(?m)^ +| +$", "", text)
        text, separator = (re.sub(r" {2,}", "\t", text), "\t") if wide_gaps else (text, " ")
    collecting = gc.isenabled()
    gc.disable()  # the collector would scan a long schedule's rows again and again
    try:
        rows = _rows(text, separator, source)
    finally:
        if collecting:
            gc.enable()
    numbers = [number for number, row in enumerate(rows, 1) if any(row)]
    if any(mark in text for mark in ("```", "~~~", "---", "===")):
        numbers = [at for at in numbers if not all(_DECORATION.fullmatch(cell) for cell in rows[at - 1] if cell)]
    return Grid(source, name, [rows[number - 1] for number in numbers], numbers, separator)


def _rows(text: str, separator: str, source: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = [list(map(str.strip, row)) for row in reader]
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num}: a cell is too long; is a quote left open?") from error
    if text.count('"') % 2 and rows and rows[-1] and re.search(r"[\r\n]", rows[-1][-1]):
        raise InputError(f"{source}, row {len(rows)}: a quote is opened and never closed")
    if re.search(r"'\s*[=+\-@]", text):
        rows = [list(map(unguard, row)) for row in rows]
    if '="' in text:  # how exports keep Excel from converting a value
        rows = [[cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell for cell in row] for row in rows]
    return rows


def _separator(sample: str) -> str:
    """The one that cuts most rows into the same number of cells, with numbers among them."""
    sample = _QUOTED.sub(lambda cell: cell[0] if _NUMBER_LIKE.fullmatch(cell[0][1:-1]) else "text", sample)
    scores = {separator: _regularity(sample, separator) for separator in _SEPARATORS}
    lines = [line for line in sample.splitlines()[:300] if line.strip() and not line.startswith("#")][:-1]
    if len({line.count(",") for line in lines}) == 1 and lines[0].count(",") > 1 and scores[","] > 0.8:
        scores |= {other: 0.0 for other in _SEPARATORS if other not in lines[0]}  # marks inside notes
    best = max(scores, key=scores.__getitem__)
    if scores[best] >= 0.5:
        return best
    if _regularity(sample, " ") >= 0.8 or _regularity(re.sub(r" {2,}", "\t", sample), "\t") >= 0.8:
        return " "
    return best if scores[best] > 0.1 else ";" if re.search(r"(?m)^-?[\d.]+,\d+\r?$", sample) else ","


def _regularity(sample: str, separator: str) -> float:
    reader = csv.reader(io.StringIO(sample[:130_000], newline=""), delimiter=separator, skipinitialspace=True)
    rows = [row for row in islice(reader, 300) if any(row) and not (row[0].startswith("#") and len(row) == 1)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    if (
        separator == ","
        and all(re.fullmatch(r"-?[\d.]+(,\d+)?", ",".join(row)) for row in rows[1:])
        and len(rows[0]) == 1
    ):
        return 0.0  # one column with decimal commas
    ((_, count),) = widths.most_common(1)
    numeric = sum(any(map(_NUMBER_LIKE.fullmatch, row)) for row in rows if len(row) > 1)
    regular = (count + widths.total()) / 2 / len(rows) * (0.9 if separator == "," else 1)
    return regular if numeric else 0.6 * regular
