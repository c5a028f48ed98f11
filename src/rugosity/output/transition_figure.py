"""Nikuradse's roughness function against K⁺, in which each transition law is one curve for any size and roughness."""

import numpy as np
import pandas as pd

from rugosity.analysis.roughness import Roughness
from rugosity.hydraulics.friction import TRANSITIONS, roughness_function
from rugosity.output.axes import GREY, linear_axis, log_axis, padded
from rugosity.output.page import Drawn, Page
from rugosity.output.pointing import named
from rugosity.output.subject import Subject, thinned
from rugosity.rounding import bound, figures

USUAL = 1.0, 300.0  # K⁺
COLUMNS = ["kind", "law", "series", "run", "roughness_reynolds", "roughness_function"]


def transition(page: Page, subject: Subject) -> Drawn:
    """Each law's curve, with the runs at the K that it fits."""
    (ax,), result, constants = page.panels(0.55), subject.fit.roughness, subject.record.test.rig.law
    laws = {law: result.under(law) for law in [*TRANSITIONS, result.law]} if result else {}
    runs = {law: thinned(page, _runs(subject, roughness)) for law, roughness in laws.items()}
    places = np.concatenate([USUAL, *(rows.roughness_reynolds for rows, _ in runs.values())])
    along = np.geomspace(*padded(places, USUAL, 0.02), 200)
    entries, numbers = [], []
    for index, (law, (rows, _)) in enumerate(runs.items()):
        curve = roughness_function(along, constants.with_transition(laws[law].transition))
        line = ax.plot(along, curve, color=GREY, linestyle=("-", "--", ":")[index], linewidth=1.1)[0]
        entries.append((line, page.word(f"law {law}", page.decimals(f"{laws[law].transition:.3g}"))))
        if len(rows):
            points = ax.plot(rows.roughness_reynolds, rows.roughness_function, **page.mark(subject.name, index))[0]
            named(points, rows.assign(test=subject.name))
            entries.append((points, page.word("runs at", page.decimals(figures(1000 * laws[law].value)))))
        else:
            limit = page.decimals(bound(1000 * laws[law].interval[1]))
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
    if subject.record.test.composite:
        sentences.append(page.sentence("caption zone"))
    table = pd.concat(numbers) if numbers else pd.DataFrame()
    return Drawn(ax, " ".join(sentences), table.reindex(columns=COLUMNS))


def _runs(subject: Subject, roughness: Roughness) -> pd.DataFrame:
    """Of the zone that is sought, with its own λ and R. None for a bound, since both axes need a K."""
    test, runs, each_run = subject.record.test, subject.runs, subject.fit.each_run
    assert each_run
    own = subject.case1[f"friction_factor_{test.zone}"].to_numpy() if test.composite else each_run.friction
    relative = roughness.reported / each_run.diameter
    table = runs[["series", "run"]].assign(
        kind="run",
        law=roughness.law,
        roughness_reynolds=runs.reynolds * np.sqrt(own / 8) * relative,
        roughness_function=own**-0.5 + 2 * np.log10(2 * relative * each_run.friction / own),
    )
    return table[runs.in_fit].dropna()
