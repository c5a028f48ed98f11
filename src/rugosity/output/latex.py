"""Writes the files of results/latex: the tables, which need only booktabs, and values.tex."""

import re
from collections.abc import Callable, Iterable

from pylatexenc import latexencode

from rugosity.campaign.campaign import Campaign
from rugosity.files import slugs
from rugosity.output.headlines import SOURCES, Headline, headlines
from rugosity.output.tables import Formatted, main_fits
from rugosity.output.words import DEFAULT_SYMBOLS, SYMBOL_PATTERN, chosen_symbols
from rugosity.results.saved.tidy import to_csv
from rugosity.results.schemas import Tables

ROWS_PER_PAGE = 45
MAX_COLUMNS_IN_LARGER_TYPE = 6

_DOCUMENT_OPENING = r"""\documentclass{article}
\usepackage{booktabs}
\usepackage[margin=2cm]{geometry}
\begin{document}
"""
_VALUES_OPENING = r"""% \input this file in the preamble. \rugosity{NAME}{QUANTITY} then prints a value with its unit.
\providecommand{\rugosity}[2]{\ifcsname rugosity:\detokenize{#1:#2}\endcsname
  \csname rugosity:\detokenize{#1:#2}\expandafter\endcsname
  \else\PackageError{rugosity}{There is no \detokenize{#2} of \detokenize{#1}}{See values.tex for the names.}\fi}
\providecommand{\rugosityvalue}[3]{\expandafter\def\csname rugosity:\detokenize{#1:#2}\endcsname{\textup{#3}}}
"""
_UNSAFE_IN_A_NAME = re.compile(r"[%#\\{}^]|[^\S ]|  ")  # TeX would not read these as they are typed

# pylatexenc's macros for these characters need no package.
_WITH_MACROS = "&%$#_{}\\~^<>∞≥≤≈−ΓΔΘΛΠΣΦΨΩαβγδεζηθικλμνξπρστφχψω"
_MACROS = {ord(symbol): latexencode.get_builtin_uni2latex_dict()[ord(symbol)] for symbol in _WITH_MACROS}
_MACROS |= {ord("|"): r"\textbar", ord('"'): r"\texttt{\char34}", ord("`"): r"\`{}", ord("-"): "-{}"}
_END_OF_LATIN_LETTERS = 0x180
_NEEDS_T1_FONTS = "«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ"


def _character_without_macro(character: str) -> str:
    """Keep a character that pdfLaTeX can print. For any other, pdfLaTeX gets its code point and XeLaTeX gets itself."""
    if not character.isprintable():
        return ""
    is_latin = ord(character) < _END_OF_LATIN_LETTERS and character not in _NEEDS_T1_FONTS
    if is_latin or character in "–—‘’“”":
        return character
    return f"\\ifdefined\\Umathcode {character}\\else[U+{ord(character):04X}]\\fi{{}}"


_ENCODER = latexencode.UnicodeToLatexEncoder(
    conversion_rules=[latexencode.UnicodeToLatexConversionRule(latexencode.RULE_DICT, _MACROS)],
    unknown_char_policy=_character_without_macro,
    unknown_char_warning=False,
)


def escape(text: str) -> str:
    return str(_ENCODER.unicode_to_latex(" ".join(text.split())))


def _escape_cell(text: str) -> str:
    """Escape the text, and give a negative number a true minus sign."""
    return f"$-${escape(text[1:])}" if re.match(r"-\d", text) else escape(text)


def escaper_with_symbols(campaign: Campaign) -> Callable[[str], str]:
    """Return a function that escapes a caption or a heading, and puts in the symbols that the config chooses.

    The user's own names stay as they are, even if they contain a symbol such as K.
    """
    look = campaign.settings.figures
    symbols = {}
    for default, chosen in chosen_symbols(look).items():
        formula = chosen.strip("$")
        symbols[default] = f"${formula}$" if look.math and "$" not in formula else escape(chosen)
    names = [*campaign.origins, *map(campaign.label, campaign.tests)]
    if campaign.settings.prototype:
        names.append(campaign.settings.prototype.title)
    protected = [name for name in names if re.search(SYMBOL_PATTERN, name) and name not in DEFAULT_SYMBOLS]
    protected.sort(key=len, reverse=True)
    pattern = "|".join([*map(re.escape, protected), SYMBOL_PATTERN])

    def escape_with_symbols(text: str) -> str:
        parts = re.split(f"({pattern})", " ".join(text.split()))
        return "".join(symbols.get(part) or str(_ENCODER.unicode_to_latex(part)) for part in parts)

    return escape_with_symbols


def fragment(name: str, table: Formatted, escape_heading: Callable[[str], str] = escape) -> str:
    r"""Write a table for \input. A long table becomes one float for each page."""
    size = r"\scriptsize" if len(table.align) > MAX_COLUMNS_IN_LARGER_TYPE else r"\footnotesize"
    header = [_row(map(escape_heading, table.header))]
    if table.groups:
        titles = [f"\\multicolumn{{{columns}}}{{c}}{{{escape(title)}}}" for title, columns in table.groups]
        header.insert(0, _row(titles))
    caption = f"\\caption{{{escape_heading(table.caption)}}}\\label{{tab:{name}}}"
    floats = []
    for start in range(0, max(len(table.rows), 1), ROWS_PER_PAGE):
        lines = [
            r"\begin{table}[htbp]",
            r"\centering\setlength{\tabcolsep}{3pt}" + size,
            caption if start == 0 else r"\addtocounter{table}{-1}\caption{Continued.}",
            f"\\medskip\\begin{{tabular}}{{{table.align}}}",
            r"\toprule",
            *header,
            r"\midrule",
            *(_row(map(_escape_cell, row)) for row in table.rows[start : start + ROWS_PER_PAGE]),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
        floats.append("\n".join(lines) + "\n")
    return "% Needs \\usepackage{booktabs}.\n" + "\\clearpage\n".join(floats)


def _row(cells: Iterable[str]) -> str:
    # Braces keep a leading [ or * from being read as part of the line break before it.
    return " & ".join(f"{{{text}}}" if text.startswith(("[", "*")) else text for text in cells) + r" \\"


def document(fragments: Iterable[str]) -> str:
    return _DOCUMENT_OPENING + "\\clearpage\n".join(fragments) + "\\end{document}\n"


def values_file(campaign: Campaign, tables: Tables) -> str:
    """Write values.tex, which lets a manuscript quote each headline number by its name."""
    numbers = headlines({name: to_csv(getattr(tables, name)) for name in SOURCES})
    for lining, fit in main_fits(campaign).items():  # a lining's name works too, unless a test has that name
        numbers.setdefault(lining, numbers.get(fit, {}))
    simplified = slugs(numbers)
    lines = []
    for name, quantities in numbers.items():
        is_safe = name.isprintable() and not _UNSAFE_IN_A_NAME.search(name)
        key = name if is_safe else simplified[name]
        for quantity, number in quantities.items():
            lines.append(f"\\rugosityvalue{{{key}}}{{{quantity}}}{{{_with_unit(number)}}}\n")
    return _VALUES_OPENING + "".join(lines)


def _with_unit(number: Headline) -> str:
    text = " ".join(map(_escape_cell, number.text.replace("< ", "<").split()))
    if not number.unit:
        return text
    space = " " if " " in number.unit else r"\,"  # a unit of several words takes a full space
    return text + space + escape(number.unit)
