"""Users' text as LaTeX that compiles with no further package, and an estimate of its printed width."""

import unicodedata

FONT_SIZE = 8.5  # points. Tables are set in 8 pt, at which Computer Modern is 6 % wider than its size says

_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau"
_GREEK_COMMANDS = [*_GREEK.split(), "upsilon", "varphi", "chi", "psi", "omega"]
_MATHEMATICS = (
    {chr(ord("α") + index): rf"\{name}" for index, name in enumerate(_GREEK_COMMANDS) if name != "-"}  # noqa: RUF001
    | {letter: rf"\{unicodedata.name(letter).split()[-1].title()}" for letter in "ΓΔΘΞΠΣΦΨΩ"}
    | {"Λ": r"\Lambda", "ϵ": r"\epsilon", "ϕ": r"\phi", "\u2212": "-", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq"}
    | {"≈": r"\approx", "∞": r"\infty", "→": r"\rightarrow", "†": r"^\dagger", "±": r"\pm", "\u00d7": r"\times"}
)
_ESCAPES = (
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "₹": "Rs"}
    | {character: f"${command}$" for character, command in _MATHEMATICS.items()}
)
# Beyond ASCII, LaTeX's default font encoding has these signs, and Latin letters with these accents.
_KNOWN_SIGNS = "€£¥¢§°µ·…ßæÆøØœŒłŁ¿¡\u0131\u2013\u2014\u2018\u2019\u201c\u201d"
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308", "`'^~=u.\"", strict=True))
_ACCENTS |= dict(zip("\u030a\u030b\u030c\u0323\u0326\u0327", "rHvdcc", strict=True))
_ONLY_IN_T1 = "ąĄęĘįĮųŲðÐþÞđĐŋŊ«»„"

# Widths in em: the wider of Times and Computer Modern, rounded up.
_WIDTHS = (
    dict.fromkeys("abcdeghknopquvxyz0123456789$*_/\u2013†", 0.5)
    | dict.fromkeys("bdhnpukqvxy", 0.56)
    | dict.fromkeys(" frtsjI()-", 0.39)
    | dict.fromkeys("il,.:;'![]", 0.28)
    | dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZw+=<>&", 0.78)
    | dict.fromkeys("m%#", 0.84)
    | {"M": 0.92}
)
_WIDEST = 1.03


def escaped(text: str) -> str:
    """Return LaTeX that prints this text. A letter that pdfLaTeX lacks is `?` there, and itself in XeLaTeX."""
    letters = unicodedata.normalize("NFC", text)
    return "".join(_for_pdflatex(one) or rf"\ifdefined\Umathchar {one}\else?\fi{{}}" for one in letters)


def lacking_letters(text: str) -> set[str]:
    """Return the letters of a text that pdfLaTeX cannot print."""
    return {letter for letter in unicodedata.normalize("NFC", text) if _for_pdflatex(letter) is None}


def width_of(text: str) -> float:
    """Return the most room that the text takes in a table, in points."""
    letters = [letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter)]
    return FONT_SIZE * sum(_WIDTHS.get(letter, _WIDEST) for letter in letters)


def _for_pdflatex(letter: str) -> str | None:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter.isspace() or not letter.isprintable():
        return " "
    if letter.isascii() or letter in _KNOWN_SIGNS:
        return letter
    if letter in _ONLY_IN_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {letter}}}"
    plain = unicodedata.normalize("NFKD", letter)
    form = unicodedata.decomposition(letter).partition(" ")[0]
    if form in ("<sub>", "<super>") and not lacking_letters(plain):
        return rf"\text{form.strip('<>')}script{{{escaped(plain)}}}"
    if len(plain) == 2 and plain[0].isascii() and plain[0].isalpha() and plain[1] in _ACCENTS:
        return rf"\{_ACCENTS[plain[1]]}{{{plain[0]}}}"
    return None
