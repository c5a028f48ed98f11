"""Faults in how the config asks for the figures to look."""

from collections.abc import Iterator

from rugosity.campaign.campaign import Campaign
from rugosity.messages import Fault


def look_faults(campaign: Campaign) -> Iterator[Fault]:
    figures, fault = campaign.settings.figures, campaign.config.fault
    if not (figures.marks or any(look.style or look.math for look in figures.looks.values())):
        return
    from matplotlib.colors import is_color_like  # matplotlib is slow to load

    from rugosity.output.page import Page

    for key, look in figures.looks.items():
        page = Page(figures.look_of(key[-1]) if key[1:] else look, campaign.folder)
        if look.style and (problem := page.style_problem()):
            yield fault((*key, "style"), *problem)
        for name, why in page.symbol_problems() if {"math", "symbols"} & look.model_fields_set else ():
            yield fault((*key, "symbols", name), why, r"Write it as in TeX, such as k_s/D or \varepsilon.")
    for name, mark in figures.marks.items():
        if mark.colour and not is_color_like(mark.colour):
            remedy = 'Write a name such as red, or "#0072B2" in quotes.'
            yield fault(("figures", "marks", name), f"{mark.colour!r} is not a colour", remedy)
