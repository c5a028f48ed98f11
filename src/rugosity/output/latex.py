"""Formatted tables as LaTeX that needs booktabs and nothing else."""

import re
from collections.abc import Callable, Iterable

from pylatexenc import latexencode

from rugosity.campaign.campaign import Campaign
from rugosity.output.formatted import Formatted
from rugosity.output.symbols import OURS, PATTERN, symbols_of

Wording = Callable[[str], str]
ROWS_A_PAGE = 45
# Of pylatexenc's macros, those that need no package. Latin letters stay as they are, except those that need T1.
_SYMBOLS = "&%$#_{}\\~^<>∞≥≤≈−ΓΔΘΛΠΣΦΨΩαβγδεζηθικλμνξπρστφχψω"
_NEEDS_T1 = "«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ"
_MACROS = {ord(symbol): latexencode.get_builtin_uni2latex_dict()[ord(symbol)] for symbol in _SYMBOLS}
_MACROS |= {ord("|"): r"\textbar", ord('"'): r"\texttt{\char34}", ord("`"): r"\`{}", ord("-"): "-{}"}


def _without_macro(character: str) -> str:
    """What pdfLaTeX has no glyph for shows there as its code point. XeLaTeX and LuaLaTeX get the character."""
    if not character.isprintable():
        return ""
    if (ord(character) < 0x180 and character not in _NEEDS_T1) or character in "–—‘’“”":
        return character
    return f"\\ifdefined\\Umathcode {character}\\else[U+{ord(character):04X}]\\fi{{}}"


_ENCODER = latexencode.UnicodeToLatexEncoder(
    conversion_rules=[latexencode.UnicodeToLatexConversionRule(latexencode.RULE_DICT, _MACROS)],
    unknown_char_policy=_without_macro,
    unknown_char_warning=False,
)


def escape(text: str) -> str:
    return str(_ENCODER.unicode_to_latex(" ".join(text.split())))


def cell(text: str) -> str:
    """A number's sign is a minus."""
    return f"$-${escape(text[1:])}" if text[:1] == "-" and text[1:2].isdigit() else escape(text)


def wording_of(campaign: Campaign) -> Wording:
    """What turns our words into LaTeX, with the config's symbols. The user's names among them stay as they are."""
    look, prototype = campaign.settings.figures, campaign.settings.prototype
    symbols = {
        ours: f"${given.strip('$')}$" if look.math and "$" not in given.strip("$") else escape(given)
        for ours, given in symbols_of(look).items()
    }
    names = [*campaign.origins, *map(campaign.label, campaign.tests), *([prototype.title] if prototype else [])]
    protected = sorted((name for name in names if re.search(PATTERN, name) and name not in OURS), key=len, reverse=True)
    pattern = "|".join([*map(re.escape, protected), PATTERN])

    def worded(text: str) -> str:
        parts = re.split(f"({pattern})", " ".join(text.split()))
        return "".join(symbols.get(part) or str(_ENCODER.unicode_to_latex(part)) for part in parts)

    return worded


def fragment(name: str, table: Formatted, worded: Wording = escape) -> str:
    """For \\input. A long table becomes one float for each page."""
    pages = [table.rows[start : start + ROWS_A_PAGE] for start in range(0, len(table.rows) or 1, ROWS_A_PAGE)]
    titles = [f"\\multicolumn{{{columns}}}{{c}}{{{escape(title)}}}" for title, columns in table.groups]
    floats = []
    for number, rows in enumerate(pages):
        caption = f"\\caption{{{worded(table.caption)}}}\\label{{tab:{name}}}"
        lines = [
            r"\begin{table}[htbp]",
            r"\centering\setlength{\tabcolsep}{3pt}" + (r"\scriptsize" if len(table.align) > 6 else r"\footnotesize"),
            r"\addtocounter{table}{-1}\caption{Continued.}" if number else caption,
            f"\\medskip\\begin{{tabular}}{{{table.align}}}",
            r"\toprule",
            *([_row(titles)] if titles else []),
            _row(map(worded, table.header)),
            r"\midrule",
            *(_row(map(cell, row)) for row in rows),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
        floats.append("\n".join(lines) + "\n")
    return "% Needs \\usepackage{booktabs}.\n" + "\\clearpage\n".join(floats)


def _row(cells: Iterable[str]) -> str:
    # Braces keep a leading [ or * from being read as part of the line break before it.
    return " & ".join(f"{{{text}}}" if text[:1] in ("[", "*") else text for text in cells) + r" \\"


def document(fragments: Iterable[str]) -> str:
    opening = (
        "\\documentclass{article}\n\\usepackage{booktabs}\n\\usepackage[margin=2cm]{geometry}\n\\begin{document}\n"
    )
    return opening + "\\clearpage\n".join(fragments) + "\\end{document}\n"
