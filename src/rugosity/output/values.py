"""results/latex/values.tex: each headline number by its name, for a manuscript to quote."""

import re

from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.files import slugs
from rugosity.output.headlines import SOURCES, Headline, headlines
from rugosity.output.latex import cell
from rugosity.results.saved.tidy import to_csv
from rugosity.results.schemas import Tables

_OPENING = r"""% \input this in the preamble. \rugosity{NAME}{QUANTITY} then gives each value below, with its unit.
\providecommand{\rugosity}[2]{\ifcsname rugosity:\detokenize{#1:#2}\endcsname
  \csname rugosity:\detokenize{#1:#2}\expandafter\endcsname
  \else\PackageError{rugosity}{There is no \detokenize{#2} of \detokenize{#1}}{See values.tex for the names.}\fi}
\providecommand{\rugosityvalue}[3]{\expandafter\def\csname rugosity:\detokenize{#1:#2}\endcsname{\textup{#3}}}
"""
_UNFIT_FOR_A_NAME = re.compile(r"[%#\\{}^]|[^\S ]|  ")  # TeX would not read these as they are typed


def values_file(campaign: Campaign, tables: Tables) -> str:
    found = headlines({name: to_csv(getattr(tables, name)) for name in SOURCES})
    for lining, names in campaign.specimens.items():  # a lining's name serves too, unless a test has it
        found.setdefault(lining, found.get(joint_name(lining) if names[1:] else names[0], {}))
    lines, safe = [], slugs(found)
    for name, numbers in found.items():
        key = safe[name] if _UNFIT_FOR_A_NAME.search(name) or not name.isprintable() else name
        lines += [f"\\rugosityvalue{{{key}}}{{{quantity}}}{{{_typeset(own)}}}\n" for quantity, own in numbers.items()]
    return _OPENING + "".join(lines)


def _typeset(number: Headline) -> str:
    text = " ".join(map(cell, number.text.replace("< ", "<").split()))
    if not number.unit:
        return text
    return text + (" " if " " in number.unit else r"\,") + cell(number.unit)
