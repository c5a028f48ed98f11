"""Formatted tables as LaTeX that needs booktabs and nothing else."""

from collections.abc import Iterable

from pylatexenc import latexencode

from rugosity.output.formatted import Formatted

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


def fragment(name: str, table: Formatted) -> str:
    """For \\input. A long table becomes one float for each page."""
    pages = [table.rows[start : start + ROWS_A_PAGE] for start in range(0, len(table.rows) or 1, ROWS_A_PAGE)]
    floats = []
    for number, rows in enumerate(pages):
        caption = f"\\caption{{{escape(table.caption)}}}\\label{{tab:{name}}}"
        lines = [
            r"\begin{table}[htbp]",
            r"\centering\setlength{\tabcolsep}{3pt}" + (r"\scriptsize" if len(table.align) > 6 else r"\footnotesize"),
            r"\addtocounter{table}{-1}\caption{Continued.}" if number else caption,
            f"\\medskip\\begin{{tabular}}{{{table.align}}}",
            r"\toprule",
            _row(table.header),
            r"\midrule",
            *map(_row, rows),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
        floats.append("\n".join(lines) + "\n")
    return "% Needs \\usepackage{booktabs}.\n" + "\\clearpage\n".join(floats)


def _row(cells: list[str]) -> str:
    # Braces keep a leading [ or * from being read as part of the line break before it.
    texts = (f"$-${escape(cell[1:])}" if cell[:1] == "-" and cell[1:2].isdigit() else escape(cell) for cell in cells)
    return " & ".join(f"{{{text}}}" if text[:1] in ("[", "*") else text for text in texts) + r" \\"


def document(fragments: Iterable[str]) -> str:
    opening = (
        "\\documentclass{article}\n\\usepackage{booktabs}\n\\usepackage[margin=2cm]{geometry}\n\\begin{document}\n"
    )
    return opening + "\\clearpage\n".join(fragments) + "\\end{document}\n"
