"""K against a property of the tests, with its trend."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.dates import AutoDateLocator, DateFormatter, date2num

from rugosity.analysis.trends import PER_YEAR
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.properties import EPOCH, YEAR
from rugosity.hydraulics.arrays import Array
from rugosity.output.axes import GREY, log_axis, padded, plain
from rugosity.output.catalogue import TESTS_A_FIGURE
from rugosity.output.headlines import Rounded
from rugosity.output.page import Drawn, Page
from rugosity.output.subject import missing_tests
from rugosity.results.schemas import Tables
from rugosity.rounding import level

SIZES = ["roughness_m", "roughness_low_m", "roughness_high_m"]


def trend(page: Page, campaign: Campaign, tables: Tables, name: str) -> Drawn:
    found, known = next(tables.trends[tables.trends.property == name].itertuples()), campaign.property_of_each(name)
    rows = tables.materials[tables.materials.test.isin(known) & (tables.materials.status == "fitted")]
    rows = rows.assign(property=[known[test].value for test in rows.test])
    (ax,), numbers, is_date = page.panels(), rows[["test", "property", *SIZES]], found.unit == PER_YEAR
    if np.isnan(found.value):
        page.nothing(ax)
        return Drawn(ax, page.sentence("nothing") + ".", numbers)

    def along(places: Array) -> Array:
        """In matplotlib's days, or in millimetres."""
        return np.asarray(
            date2num(EPOCH) + (places - EPOCH.year) * YEAR.total_seconds() / 86400 if is_date else 1000 * places
        )

    places, sizes = rows.property.to_numpy(), 1000 * rows[SIZES].to_numpy()
    values = np.array([found.value, found.low, found.high])
    if is_date:
        sizes *= rows[["scale"]].to_numpy() / rows.scale.min()
        span = np.linspace(places.min(), places.max(), 41)
        lines = np.exp(np.log(sizes[:, 0]).mean() + np.outer(values, span - places.mean()))
        ax.set_xlim(*along(places.mean() + (span[[0, -1]] - places.mean()) * 1.1 + [-0.02, 0.02]))
        ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=5 if page.narrow else 7))
        ax.xaxis.set_major_formatter(DateFormatter("%Y-%m-%d" if np.ptp(places) < 1 else "%Y-%m"))
    else:
        span = np.array(padded(places, (1, 1), least=1.2))
        lines = 1000 * np.outer(values, span)
        log_axis(ax.xaxis, page.look.decimal_comma)
    ax.fill_between(along(span), lines[1], lines[2], color="0.92", linewidth=0, zorder=0)
    line = ax.plot(along(span), lines[0], color=GREY)[0]
    entries: list[tuple[Artist, str]] = []
    for test, place, (value, low, high) in zip(rows.test, along(places), sizes, strict=True):
        ax.plot([place, place], [low, high], color=page.colour(test), marker="_", markersize=5, linewidth=0.7)
        entries.append((ax.plot(place, value, **page.mark(test, markersize=5))[0], campaign.label(test)))
    log_axis(ax.yaxis, page.look.decimal_comma)
    ax.set(xlabel=plain(name if is_date else f"{name} (mm)"), ylabel=page.axis_label("roughness"))
    page.legend(ax, [*entries[:TESTS_A_FIGURE], (line, page.word("trend"))])

    shown, coverage = Rounded.of(*values.tolist()), level(campaign.settings.uncertainty.level)
    figures = map(page.decimals, (shown.value, coverage, shown.low, shown.high))
    caption = page.sentence("caption growth" if is_date else "caption ratio", name, *figures)
    return Drawn(ax, " ".join([caption, *missing_tests(page, campaign)]), numbers)
