"""Nikuradse's roughness function against K⁺, in which each transition law is one curve for any size and roughness."""

import numpy as np
import pandas as pd

from rugosity.analysis.fitted import Fit
from rugosity.analysis.regression import runs_to_fit
from rugosity.hydraulics.friction import TRANSITIONS, roughness_function
from rugosity.output.axes import GREY, linear_axis, log_axis, padded
from rugosity.output.page import Drawn, Page
from rugosity.output.pointing import named
from rugosity.output.subject import Subject, thinned
from rugosity.records.record import Record
from rugosity.rounding import bound, figures

USUAL = 1.0, 300.0  # K⁺
COLUMNS = ["kind", "law", "series", "run", "roughness_reynolds", "roughness_function"]


def transition(page: Page, subject: Subject) -> Drawn:
    """Each law's curve, with the runs at the K that it fits."""
    (ax,), fit, constants = page.panels(0.55), subject.fit, subject.record.test.rig.law
    shown = [law for law in fit.laws if law in TRANSITIONS or law == fit.law] if fit else []
    runs = {law: thinned(page, _runs(subject.record, fit, law)) for law in shown if fit}
    places = np.concatenate([USUAL, *(rows.roughness_reynolds for rows, _ in runs.values())])
    along = np.geomspace(*padded(places, USUAL, 0.02), 200)
    entries, numbers = [], []
    for index, (law, (rows, _)) in enumerate(runs.items()):
        assert fit
        curve = roughness_function(along, constants.with_transition(fit.laws[law].transition))
        line = ax.plot(along, curve, color=GREY, linestyle=("-", "--", ":")[index], linewidth=1.1)[0]
        entries.append((line, page.word(f"law {law}", page.decimals(f"{fit.laws[law].transition:.3g}"))))
        if len(rows):
            points = ax.plot(rows.roughness_reynolds, rows.roughness_function, **page.mark(subject.name, index))[0]
            named(points, rows.assign(test=subject.name))
            entries.append(
                (points, page.word("runs at", page.decimals(figures(1000 * fit.laws[law].roughness.estimate.value))))
            )
        else:
            limit = page.decimals(bound(1000 * fit.laws[law].roughness.high))
            entries.append((ax.plot([], [], linestyle="none")[0], page.word("no runs", limit)))
        numbers += [rows, pd.DataFrame({"kind": "law", "law": law, COLUMNS[-2]: along, COLUMNS[-1]: curve})]
    if runs:
        log_axis(ax.xaxis, page.look.decimal_comma)
        linear_axis(ax.yaxis, page.look.decimal_comma)
        ax.set(
            xlim=(along[0], along[-1]), xlabel=page.word("roughness_reynolds"), ylabel=page.word("roughness function")
        )
        ax.grid(color="0.92", linewidth=0.4)
    else:
        page.nothing(ax)
    page.legend(ax, entries, subject.label)
    sentences = [page.sentence("caption transition", subject.label), *next((said for _, said in runs.values()), [])]
    sentences += [page.sentence("caption zone")] * subject.record.test.composite
    table = pd.concat(numbers) if numbers else pd.DataFrame()
    return Drawn(ax, " ".join(sentences), table.reindex(columns=COLUMNS))


def _runs(record: Record, fit: Fit, law: str) -> pd.DataFrame:
    """Of the zone that is sought, with its own λ and R. None for a bound, since both axes need a K."""
    measurement, roughness = runs_to_fit(record, fit.zero), fit.laws[law].roughness
    assert measurement
    flow = measurement.measured
    own = fit.curve(measurement, law).sought_zone(flow.friction)[1]
    relative = (np.nan if roughness.bounded else roughness.estimate.value) / flow.diameter
    table = {
        "kind": "run",
        "law": law,
        "series": measurement.record["series"],
        "run": measurement.record["run"],
        "roughness_reynolds": flow.reynolds * np.sqrt(own / 8) * relative,
        "roughness_function": own**-0.5 + 2 * np.log10(2 * relative * flow.friction / own),
    }
    return pd.DataFrame(table).dropna()
