"""Formatted tables as LaTeX that needs booktabs and nothing else."""

import unicodedata
from collections.abc import Iterable

from rugosity.output.formatted import Formatted

ROWS_A_PAGE = 45
_SPECIAL = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "-": "-{}",
    "∞": r"$\infty$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "≈": r"$\approx$",
    "−": "$-$",
    **{
        letter: f"$\\{name}$"
        for letter, name in zip(
            "ΓΔΘΛΠΣΦΨΩ", ("Gamma", "Delta", "Theta", "Lambda", "Pi", "Sigma", "Phi", "Psi", "Omega"), strict=True
        )
    },
    "μ": r"$\mu$",
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda nu xi pi rho sigma tau phi chi psi omega"
_SPECIAL |= {
    unicodedata.lookup(f"greek small letter {name.replace('lambda', 'lamda')}"): f"$\\{name}$"
    for name in _GREEK.split()
}
_NEEDS_T1 = "«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ"


def escape(text: str) -> str:
    """The text as LaTeX prints it. What pdfLaTeX has no glyph for shows there as its code point."""
    parts = []
    for character in " ".join(text.split()):
        if character in _SPECIAL:
            parts.append(_SPECIAL[character])
        elif (
            character.isprintable() and ord(character) < 0x180 and character not in _NEEDS_T1
        ) or character in "–—‘’“”":
            parts.append(character)
        elif character.isprintable():
            parts.append(f"\\ifdefined\\Umathcode {character}\\else[U+{ord(character):04X}]\\fi{{}}")
    return "".join(parts)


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
