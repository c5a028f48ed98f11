"""The stages that draw. Each runs in a process of its own, since matplotlib's settings are global."""

import json
from collections.abc import Callable
from functools import partial

from rugosity.analysis.gather import join
from rugosity.config.schema import ExtraFigure, Look
from rugosity.messages import Fault, InputError
from rugosity.output import campaign_figures, lining_figures
from rugosity.output.page import Drawn, Page
from rugosity.output.report import Picture
from rugosity.output.section_figure import section
from rugosity.output.tidy import to_csv
from rugosity.pipeline import store
from rugosity.pipeline.manifest import publish, read_manifest
from rugosity.pipeline.plan import FIGURES, GATHERED, RESULTS, Plan


def draw_test(plan: Plan, slug: str) -> list[str]:
    test = plan.by_slug[slug]
    tables, _ = join(store.load(path)["analysis"] for path in plan.numbers([test.name]))
    folder, pictures = plan.folder_of(test), []
    for kind in FIGURES[folder]:
        draw = partial(
            section if kind == "section" else getattr(lining_figures, kind),
            campaign=plan.campaign,
            test=test,
            tables=tables,
        )
        pictures.append(_save(plan, f"{folder}/{slug}-{kind}", plan.settings.figures, draw))
    return _keep(plan.pictures[test.name], pictures)


def draw_overview(plan: Plan) -> list[str]:
    content = {"campaign": plan.campaign, "tables": store.load(GATHERED)["tables"]}
    pictures = []
    for stem, look in plan.overview_figures.items():
        if isinstance(look, ExtraFigure):
            tests = [name for name in look.tests if name in plan.campaign.tests]
            draw = partial(campaign_figures.moody, **content, tests=tests, close=look.view == "close")
        elif stem == "predicted":
            draw = partial(campaign_figures.predicted, **content)
        else:
            kind = stem.partition("-")[0]
            draw = partial(getattr(campaign_figures, kind), **content, tests=plan.pages[stem.removeprefix(kind)])
        pictures.append(_save(plan, stem, look, draw))
    return _keep(plan.pictures[""], pictures)


def _save(plan: Plan, stem: str, look: Look, draw: Callable[[Page], Drawn]) -> Picture:
    page = Page(look)
    if problem := page.style_problem():
        raise InputError(plan.campaign.config.fault(("figures", "style"), *problem))
    with page.styled():
        drawn = draw(page)
        files = page.render(drawn, list(dict.fromkeys([*look.formats, "svg"])))
    path = f"{RESULTS}/figures/{stem}.txt"
    if (current := read_manifest()) and current.get(path) != plan.files[path]:  # this job outlived a killed run
        raise InputError(Fault(path, "the inputs changed while this was being drawn", "Run it again."))
    beside = {"txt": f"{drawn.caption}\n", "csv": to_csv(drawn.numbers)}
    for extension, content in ({name: files[name] for name in look.formats} | beside).items():
        publish(f"{RESULTS}/figures/{stem}.{extension}", content)
    return Picture(stem, drawn.caption, files["svg"].decode(), look.size)


def _keep(path: str, pictures: list[Picture]) -> list[str]:
    publish(path, json.dumps(pictures))
    return [f"drew {picture.name}" for picture in pictures]
