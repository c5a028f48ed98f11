import io
import itertools
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Annotation, Text
from pytest import approx
from support import FLOWS, PIPE, campaign, pipe_record, record

import rugosity
from rugosity import analyse
from rugosity.config.schema import Look
from rugosity.output import campaign_figures
from rugosity.output.axes import mark
from rugosity.output.catalogue import FOLDERS, folders_of, overviews
from rugosity.output.figures import OWN_FIGURES
from rugosity.output.lining_figures import Subject
from rugosity.output.page import Page

LOOKS = [Look(), Look(size="one-column", language="es", decimal_comma=True)]


def shown_texts(figure):
    """Every text that is drawn, with its box."""
    drawn, original = {}, Text.draw

    def spy(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = text.get_window_extent(renderer)
        original(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", spy)
        figure.draw_without_rendering()
    return drawn


def assert_readable(page, draw):
    with page.styled(), warnings.catch_warnings(action="error", category=UserWarning):
        drawn = draw()
        page.render(drawn, [])
        texts = shown_texts(drawn.figure)
    frame = drawn.figure.bbox.padded(0.5)
    assert [
        t.get_text() for t, box in texts.items() if not (frame.contains(*box.min) and frame.contains(*box.max))
    ] == []
    assert [
        (a.get_text(), b.get_text())
        for a, b in itertools.combinations(texts, 2)
        if texts[a].padded(-0.3).overlaps(texts[b])
    ] == []
    for ax in drawn.figure.axes:
        points = [ax.transData.transform(line.get_xydata()) for line in ax.lines if line.get_linestyle() == "None"]
        labels = [box for text, box in texts.items() if isinstance(text, Annotation) and text.axes is ax]
        assert not any(box.count_contains(some) for box in labels for some in points)
    return drawn, {text.get_text() for text in texts}


def every_figure(page, results, name):
    subject = Subject.of(results._campaign, results, results._records[name], results._fits[name])
    for kind in (kind for folder in folders_of(results._campaign, name) for kind in FOLDERS[folder]):
        assert_readable(page, lambda kind=kind: OWN_FIGURES[kind](page, subject))


@pytest.mark.parametrize("look", LOOKS, ids=["wide", "narrow"])
def test_no_label_overlaps_in_the_reference_campaign(reference, look):
    page, found = Page(look), reference._campaign
    drawn, texts = assert_readable(page, lambda: campaign_figures.moody(page, found, reference, list(found.tests)))
    assert (
        {"Zona crítica", "Liso", "0,02"}
        if look.language == "es"
        else {"Critical zone", "Smooth", "Fully rough", "0.02"}
    ) <= texts
    assert len(drawn.numbers) == 103 and drawn.figure.get_figwidth() * 25.4 == approx(90 if page.narrow else 180)
    assert_readable(page, lambda: campaign_figures.predicted(page, found, reference))
    every_figure(page, reference, "acrylic+sandpaper")


def test_thirty_tests_fit_and_more_are_split(tmp_path):
    records = {
        f"lining {i:02}": pipe_record(k, FLOWS * (1 + i % 4)) for i, k in enumerate(np.geomspace(1e-6, 4e-3, 31))
    }
    tables = analyse(campaign(tmp_path, PIPE + "uncertainty: {draws: 0}", **records))
    found = tables._campaign
    pages = overviews(found)
    assert [len(pages[name].tests) for name in ("moody", "moody-2")] == [30, 1]
    for page, draw in itertools.product(map(Page, LOOKS), (campaign_figures.moody, campaign_figures.roughness)):
        assert_readable(page, lambda page=page, draw=draw: draw(page, found, tables, pages["moody"].tests))
    colourless = {(look["marker"], look.get("markerfacecolor"), look.get("fillstyle")) for look in map(mark, range(30))}
    assert len(colourless) == 30


@pytest.mark.parametrize("name", ["laminar", "one run", "smooth", "x+slow"])
def test_tests_with_little_to_show_still_draw(tmp_path, name):
    slow = record([2e-5, 4e-5], [4.4e-5, 8.8e-5])
    content = {"one run": pipe_record(flows=FLOWS[:1]), "smooth": pipe_record(0, factor=0.97)}.get(name, slow)
    config = PIPE.replace("}", ", floor_angle: 2}", 1) + "materials: {x: {roughness: 0}}"
    tables = analyse(campaign(tmp_path, config, **{name: content}))
    page, found = Page(Look()), tables._campaign
    every_figure(page, tables, name)
    assert_readable(page, lambda: campaign_figures.roughness(page, found, tables, [name]))
    assert_readable(page, lambda: campaign_figures.predicted(page, found, tables))


def test_the_diagram_draws_on_the_users_axes():
    figure = Figure()
    mine, other = figure.subplots(1, 2)
    diagram = rugosity.MoodyDiagram(mine)
    diagram.roughness_curves([0.01])
    diagram.rough_limit()
    re, friction = mine.lines[0].get_data()
    assert np.interp(1e6, re, friction) == approx(0.0379647, rel=1e-4)
    re, friction = mine.lines[1].get_data()
    assert re * np.sqrt(friction) * rugosity.relative_roughness(re, friction) == approx(200)
    diagram.plot_runs([1e5], [0.02], label="$x$")
    mine.legend()
    diagram.annotate()
    figure.savefig(svg := io.StringIO(), format="svg")
    assert not other.lines and "<!-- $x$ -->" in svg.getvalue()


def test_the_curves_names_follow_a_zoom():
    ax = Figure().subplots()
    diagram = rugosity.MoodyDiagram(ax)
    diagram.roughness_curves([1e-4])
    diagram.roughness_curves([0.01])
    diagram.plot_runs([1e5], [0.02], c="red", ms=8)
    ax.set_xlim(4e3, 1e5)
    (right,) = ax.child_axes
    assert right.get_yticks()[0] == approx(0.0185139, rel=1e-5) and len(right.get_yticks()) == 2


def test_a_caption_counts_the_runs_outside_the_view(reference):
    page, found = Page(Look(limits={"friction_factor": [0.015, 0.05]})), reference._campaign
    caption = campaign_figures.moody(page, found, reference, ["acrylic", "carpet"]).caption
    assert "of Acrylic and Carpet" in caption and "outside the view: 17" in caption
