"""A page as LaTeX. It needs only pdflatex with the base packages and their fonts, and is pure ASCII."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from bessbid.documents.document import (
    Code,
    Element,
    Formula,
    Formulas,
    Heading,
    Inline,
    Paragraph,
    Prose,
    Table,
    as_plain,
    clipped,
)
from bessbid.ir.diagnostics import printable
from bessbid.ir.expressions import Binary, Call, Expr, Items, Name, Number, Unary
from bessbid.syntax.printer import BINDING, COMPARISON, SIGN, show, show_number

_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[a4paper,margin=20mm]{geometry}
\usepackage{amsmath,array,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{5pt}
\setlength{\LTleft}{0pt}
\setlength{\LTpre}{3pt}
\setlength{\LTpost}{3pt}
\setlength{\tabcolsep}{4pt}
\newcolumntype{P}[1]{>{\raggedright\arraybackslash}p{\dimexpr#1\linewidth-2\tabcolsep\relax}}
\begin{document}
\raggedright"""
_HEADINGS = {1: r"\section*", 2: r"\subsection*", 3: r"\subsubsection*"}
_LONGEST_FORMULA = 3000
"""Longer ones are cut, which keeps a page within TeX's memory."""
_LINE = 100
"""The characters that fit across a table."""
_LONGEST_WORD = 24
_LONGEST_FRACTION = 50

# Only the typewriter font has these at their ASCII places. The others would need fonts that may be absent.
_SIGNS = {c: rf"{{\upshape\ttfamily\char{ord(c)}}}" for c in '\\{}$^~"<>|`'} | {
    **{c: f"\\{c}" for c in "#%&"},
    **{c: f"{{{c}}}" for c in "[]*"},
    "_": r"\_",
    "-": "-{}",
    "'": "'{}",
    "£": r"{\usefont{OT1}{cmr}{m}{it}\char36}",
    "€": "EUR",
    "°": r"\ensuremath{^\circ}",
    "\N{EN DASH}": "--{}",
    "\N{EM DASH}": "---{}",
    **{
        c: rf"{{\rmfamily\{name}}}"
        for c, name in zip("ßæÆœŒøØłŁ", ["ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L"], strict=True)
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
)
_SIGNS |= {
    unicodedata.lookup(f"greek small letter {name.replace('lambda', 'lamda')}"): rf"\ensuremath{{\{name}}}"
    for name in _GREEK.split()
}
_OPERATORS = {
    "<=": r"\le",
    ">=": r"\ge",
    "==": "=",
    "!=": r"\ne",
    "*": r"\cdot",
    **{word: rf"\;\mathrel{{\textbf{{{word}}}}}\;" for word in ("and", "or", "where")},
}
_FUNCTIONS = {"sum": r"\sum\nolimits_t"}


def as_latex(elements: Sequence[Element]) -> str:
    pieces = ("\n".join(_lines(element)) for element in elements)
    return "\n\n".join([_PREAMBLE, *pieces, r"\end{document}"]) + "\n"


def _lines(element: Element) -> Iterator[str]:
    match element:
        case Heading(level, text):
            yield f"{_HEADINGS[level]}{{\\raggedright {_inline(as_plain(text))}}}"
        case Paragraph(text):
            yield _inline(text)
        case Table():
            yield from _table(element.filled())
        case Formulas(items):
            yield from map(_formula, items)


def _table(table: Table) -> Iterator[str]:
    columns = zip(table.header, *table.rows, strict=True)
    lengths = [max(_printed_length(as_plain(cell)) for cell in column) + 3 for column in columns]
    # Short columns keep their width, and the long ones share what is left.
    most = next((n for n in range(_LINE, 0, -1) if sum(min(each, n) for each in lengths) <= _LINE), 1)
    widths = "".join(f"P{{{min(length, most) / _LINE - 0.0005:.3f}}}" for length in lengths)
    yield rf"{{\small\begin{{longtable}}{{{widths}}}"
    yield " & ".join(rf"\textbf{{{_escaped(name)}}}" for name in table.header) + r" \\ \hline \endhead"
    yield from (" & ".join(map(_inline, row)) + r" \\" for row in table.rows)
    yield r"\end{longtable}}"


def _printed_length(text: str) -> int:
    return len(text) + sum(len("[U+0000") for character in text if "U+" in _character(character))


def _formula(formula: Formula) -> str:
    if len(formula.text) > _LONGEST_FORMULA:
        line = _inline(Code(formula.text))
    else:
        guard = rf"\;\mathrel{{\textbf{{if}}}}\; {_math(formula.guard)}" if formula.guard else ""
        head = f"${_symbol(formula.name)} =" if formula.defines else rf"{_inline(Code(formula.name))}:\quad $"
        line = f"{head} {_math(formula.body)}{guard}$"
    note = rf"\\*{{\footnotesize {_inline(formula.note)}}}" if formula.note else ""
    return rf"{{\hangindent=2em {line}{note}\par}}"


def _inline(inline: Inline) -> str:
    if isinstance(inline, Prose):
        return "".join(map(_inline, Prose(clipped(inline.text, _LONGEST_FORMULA)).pieces()))
    text = clipped(as_plain(inline), _LONGEST_FORMULA)
    # Long names and paths may break after a separator, and anywhere if they have none.
    pieces = re.findall(rf"[^_/ ]{{1,{_LONGEST_WORD}}}[_/ ]?|[_/ ]", text)
    breakable = "".join(
        _escaped(piece) + ("" if piece.endswith(" ") or n == len(pieces) - 1 else r"\allowbreak{}")
        for n, piece in enumerate(pieces)
    )
    if isinstance(inline, Code):
        return r"\texttt{" + re.sub(r"(?<!\\)\\_", r"{\\char95}", breakable) + "}"
    return breakable


def _escaped(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", printable(text))))


def _character(character: str) -> str:
    """One that the base fonts lack is shown by its code point, so that two names never look alike."""
    if character in _SIGNS or character.isascii():
        return _SIGNS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        family = r"\rmfamily" * (_ACCENTS[marks[0]] in ".H")
        return f"{{{family}\\{_ACCENTS[marks[0]]}{{{letter}}}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _symbol(name: str) -> str:
    return r"\Delta t" if name == "dt" else rf"\textit{{{_escaped(clipped(name))}}}"


def _math(expression: Expr, least_binding: int = 0) -> str:
    """With plain parentheses, inside which a line can still break."""
    match expression:
        case Number(value=value, unit=unit):
            return rf"\text{{{show_number(value)}}}" + (rf"\,\text{{{_escaped(unit)}}}" if unit else "")
        case Name(name=name):
            return r"\infty" if name == "inf" else _symbol(name)
        case Call(function="abs", arguments=(argument,)):
            return rf"\lvert {_math(argument)} \rvert"
        case Call(function=function, arguments=arguments):
            name = _FUNCTIONS.get(function) or rf"\text{{{_escaped(function)}}}"
            return f"{name}({_listed(arguments)})"
        case Items(items=items):
            return f"[{_listed(items)}]"
        case Binary(operator="/", left=left, right=right) if _is_fraction(expression):
            return rf"\dfrac{{{_math(left)}}}{{{_math(right)}}}"
        case Unary(operator=operator, operand=operand):
            binding = BINDING["not"] if operator == "not" else SIGN
            text = (r"\textbf{not}\;" if operator == "not" else "{-}") + _math(operand, binding)
        case Binary(operator=operator, left=left, right=right):
            binding = BINDING[operator]
            sides = _math(left, binding + (binding == COMPARISON)), _math(right, binding + 1)
            text = f" {_OPERATORS.get(operator, operator)} ".join(sides)
        case _:
            return rf"\text{{{_escaped(show(expression))}}}"
    return f"({text})" if binding < least_binding else text


def _is_fraction(quotient: Expr) -> bool:
    text = show(quotient)
    return len(text) <= _LONGEST_FRACTION and text.count(" / ") == 1


def _listed(expressions: Sequence[Expr]) -> str:
    return ",\\allowbreak\n".join(map(_math, expressions))
