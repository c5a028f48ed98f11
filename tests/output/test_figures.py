"""The figures: their labels can be read, and they follow the config."""

import io
import itertools
import json
import re
import warnings
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from pytest import approx
from support import FLOWS, PIPE, campaign, pipe_record, record

import rugosity
from rugosity import analyse
from rugosity.bundle import TEMPLATES
from rugosity.campaign.config.figures import FOLDERS, Look
from rugosity.output.figures.appearance import palette_of
from rugosity.output.figures.draw import FIGURES_OF_A_TEST, draw_overview
from rugosity.output.figures.one_test import PlottedTest
from rugosity.output.figures.page import Page
from rugosity.output.figures.plan import figure_folders, overviews
from rugosity.output.tables import in_display_order
from rugosity.output.words import CAPTIONS, LABELS

LOOKS = [Look(), Look(size="one-column", language="es", decimal_comma=True)]


def shown_texts(figure):
    """Return every text that is drawn, with its box."""
    drawn = {}
    original = Text.draw

    def spy(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = text.get_window_extent(renderer)
        original(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", spy)
        figure.draw_without_rendering()
    return drawn


def off_the_page(figure, texts):
    frame = figure.bbox.padded(0.5)
    return [text for text, box in texts.items() if not (frame.contains(*box.min) and frame.contains(*box.max))]


def assert_readable(page, draw):
    with page.styled(), warnings.catch_warnings(action="error", category=UserWarning):
        drawn, _ = page.rendered(lambda _: draw(), [])
        texts = shown_texts(drawn.figure)
    assert off_the_page(drawn.figure, texts) == []
    overlapping = [(a, b) for a, b in itertools.combinations(texts, 2) if texts[a].padded(-0.3).overlaps(texts[b])]
    assert overlapping == []
    for ax in drawn.figure.axes:
        points = [ax.transData.transform(line.get_xydata()) for line in ax.lines if line.get_linestyle() == "None"]
        labels = [box for text, box in texts.items() if isinstance(text, Annotation) and text.axes is ax]
        assert not any(box.count_contains(some) for box in labels for some in points)
    return drawn, {text.get_text() for text in texts}


def page_for(results, look):
    return Page(look, palette=palette_of(results._campaign))


def plotted_test(results, name):
    return PlottedTest.of(results._campaign, results, results._records[name], results._fits[name])


def readable_overview(page, results, name, **changes):
    wanted = overviews(results._campaign)[name]._replace(**changes)
    return assert_readable(page, lambda: draw_overview(page, results._campaign, results, wanted, results._fits))


def assert_every_figure_readable(page, results, name):
    plotted = plotted_test(results, name)
    for folder in figure_folders(results._campaign, name):
        for kind in FOLDERS[folder]:
            assert_readable(page, lambda kind=kind: FIGURES_OF_A_TEST[kind](page, plotted))


@pytest.mark.parametrize("look", LOOKS, ids=["wide", "narrow"])
def test_no_label_overlaps_in_the_reference_campaign(reference, look):
    page = page_for(reference, look)
    drawn, texts = readable_overview(page, reference, "moody-wide")
    expected = {"en": {"Critical zone", "Smooth", "Fully rough", "0.02"}, "es": {"Zona crítica", "Liso", "0,02"}}
    assert expected[look.language] <= texts
    assert len(drawn.numbers) == 103
    assert drawn.figure.get_figwidth() * 25.4 == approx(90 if page.narrow else 180)
    for name in ("moody", "predicted", "bombardelli"):
        readable_overview(page, reference, name)
    assert_every_figure_readable(page, reference, "acrylic+sandpaper")


def test_thirty_tests_fit_and_more_are_split(tmp_path):
    records = {
        f"lining {i:02}": pipe_record(k, FLOWS * (1 + i % 4)) for i, k in enumerate(np.geomspace(1e-6, 4e-3, 31))
    }
    tables = analyse(campaign(tmp_path, PIPE + "uncertainty: {draws: 0}", **records))
    found = tables._campaign
    pages = overviews(found)
    assert [len(pages[name].tests) for name in ("moody", "moody-2")] == [30, 1]
    for look, name in itertools.product(LOOKS, ("moody", "roughness")):
        readable_overview(page_for(tables, look), tables, name)
    marks = list(palette_of(found)["tests"].values())[:30]
    assert len({(mark["marker"], mark["fill"]) for mark in marks}) == 30


@pytest.mark.parametrize("name", ["laminar", "one run", "smooth", "x+slow"])
def test_tests_with_little_to_show_still_draw(tmp_path, name):
    slow = record([2e-5, 4e-5], [4.4e-5, 8.8e-5])
    content = {"one run": pipe_record(flows=FLOWS[:1]), "smooth": pipe_record(0, factor=0.97)}.get(name, slow)
    config = PIPE.replace("}", ", floor_angle: 2}", 1) + "materials: {x: {roughness: 0}}"
    tables = analyse(campaign(tmp_path, config, **{name: content}))
    page = page_for(tables, Look())
    assert_every_figure_readable(page, tables, name)
    for figure in overviews(tables._campaign):
        readable_overview(page, tables, figure)


def test_the_diagram_draws_on_the_users_axes():
    figure = Figure()
    mine, other = figure.subplots(1, 2)
    diagram = rugosity.MoodyDiagram(mine)
    diagram.roughness_curves([0.01])
    diagram.rough_limit()
    reynolds, friction = mine.lines[0].get_data()
    assert np.interp(1e6, reynolds, friction) == approx(0.0379647, rel=1e-4)
    reynolds, friction = mine.lines[1].get_data()
    assert reynolds * np.sqrt(friction) * rugosity.relative_roughness(reynolds, friction) == approx(200)
    diagram.plot_runs([1e5], [0.02], label="$x$")
    mine.legend()
    diagram.annotate()
    figure.savefig(svg := io.StringIO(), format="svg")
    assert not other.lines
    assert "<!-- $x$ -->" in svg.getvalue()


def test_the_curves_names_follow_a_zoom():
    ax = Figure().subplots()
    diagram = rugosity.MoodyDiagram(ax)
    diagram.roughness_curves([1e-4])
    diagram.roughness_curves([0.01])
    diagram.plot_runs([1e5], [0.02], c="red", ms=8)
    ax.set_xlim(4e3, 1e5)
    (right,) = ax.child_axes
    assert right.get_yticks()[0] == approx(0.0185139, rel=1e-5)
    assert len(right.get_yticks()) == 2


def test_a_caption_counts_the_runs_outside_the_view(reference):
    page = page_for(reference, Look(limits={"friction_factor": [0.015, 0.05]}))
    caption = readable_overview(page, reference, "moody", tests=["acrylic", "carpet"])[0].caption
    assert "for Acrylic and Carpet" in caption
    assert "outside the axes: 17" in caption


def test_a_channels_figures_are_readable():
    results = analyse(TEMPLATES / "flume")
    page = page_for(results, LOOKS[1])
    assert_every_figure_readable(page, results, "gravel+glass")
    plotted = plotted_test(results, "gravel+glass")
    numbers = FIGURES_OF_A_TEST["profile"](page, plotted).numbers
    assert (numbers.head_m - numbers.line_m).abs().max() < 1e-3  # the stations were read to 0.3 mm
    assert list(numbers.groupby("run").line_m.agg(np.ptp)) == approx(list(8 * plotted.runs.gradient), rel=0.01)


def test_the_leading_diagram_fits_its_runs_and_a_lining_keeps_its_colour(reference):
    def colours(name, test=None):
        artists = reference.plot(name, ax := Figure().subplots(), test=test)
        lines = [artist for artist in artists if isinstance(artist, Line2D) and len(artist.get_xdata())]
        return ax, [line.get_color() for line in lines if line.get_marker() in set("os^Dv")]

    ax, of_tests = colours("moody")
    assert np.ptp(np.log(reference.runs.reynolds)) > 0.8 * np.ptp(np.log(ax.get_xlim()))
    by_test = dict(zip(in_display_order(reference._campaign, reference)[0].tests, of_tests, strict=True))
    assert by_test["carpet"] == by_test["acrylic+carpet"]
    assert len(set(of_tests)) == 4
    assert colours("roughness")[1] == of_tests
    assert set(colours("moody", "acrylic+carpet")[1]) == {by_test["carpet"]}
    curves = [line for line in ax.lines if line.get_color() == by_test["plastic"] and line.get_linestyle() == "-"]
    fitted = reference.residuals.query("test == 'plastic'")
    assert np.interp(fitted.reynolds, *curves[0].get_data()) == approx(fitted.friction_factor_fitted, rel=1e-4)


def test_the_papers_figure_3_has_its_view_and_case_2(reference):
    drawn, texts = readable_overview(
        page_for(reference, overviews(reference._campaign)["figure-3"].look), reference, "figure-3"
    )
    assert drawn.ax.get_xlim() == (60_000, 240_000)
    assert "Case II, round trip" in texts
    assert (drawn.numbers.test.nunique(), drawn.numbers.friction_factor_predicted.count()) == (7, 45)


@pytest.mark.parametrize("math", [False, True])
def test_symbols_reach_the_legend_and_are_mathematics_only_on_request(tmp_path, math):
    figures = {
        "symbols": {"roughness": "k_s", "friction_factor": "f"},
        "math": math,
        "marks": {"K $x$": {"colour": "red", "marker": "star"}},
    }
    results = analyse(campaign(tmp_path, PIPE + f"figures: {json.dumps(figures)}", **{"K $x$": pipe_record()}))
    page = page_for(results, results._campaign.settings.figures)
    plotted = plotted_test(results, "K $x$")
    drawn, texts = assert_readable(page, lambda: FIGURES_OF_A_TEST["moody"](page, plotted))
    f, k = ("$f$", "$k_s$") if math else ("f", "k_s")
    assert {f"Friction factor, {f}", r"K \$x\$"} <= texts
    assert "mean f." in drawn.caption
    assert any(text.startswith(f"Fit, {k} = 0.15") for text in texts)
    assert [line.get_color() for line in drawn.ax.lines if line.get_marker() == "*"] == ["red"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("only: [mody]", "'moody'"),
        ("marks: {a: {colour: reed}}", "not a colour"),
        ("marks:\n    a:\n      colour: #ff0000", "in quotes"),
        ("marks: {a: {marker: sqare}}", "'square'"),
        ("math: true\n  symbols: {roughness: 'k_{s'}", "cannot be set"),
    ],
)
def test_a_look_that_cannot_be_drawn_is_refused(tmp_path, keys, words):
    with pytest.raises(rugosity.InputError, match=words):
        analyse(campaign(tmp_path, f"{PIPE}figures:\n  {keys}", a=pipe_record()))


def test_a_style_with_large_serif_type_loses_no_label_and_no_exponent(reference, tmp_path):
    (tmp_path / "own.mplstyle").write_text(
        "font.family: DejaVu Serif Display\nfont.size: 20\nlegend.fontsize: 18\nxtick.labelsize: 16\n"
    )
    example = reference._campaign
    page = Page(Look(size="one-column", style="own.mplstyle"), tmp_path, palette=palette_of(example))
    for name in ("moody", "roughness"):
        overview = overviews(example)[name]
        draw = partial(draw_overview, campaign=example, tables=reference, overview=overview, fits=reference._fits)
        drawn, _ = page.rendered(draw, [])
        with warnings.catch_warnings(action="error", category=UserWarning):  # as for a glyph that is missing
            texts = shown_texts(drawn.figure)
        assert off_the_page(drawn.figure, texts) == []
        assert any("⁵" in text.get_text() for text in texts) == (name == "moody")


def test_bombardellis_band_needs_one_section(reference):
    flume = analyse(TEMPLATES / "flume")
    for results, has_band in ((reference, True), (flume, False)):
        plotted = plotted_test(results, results.materials.test[0])
        drawn = FIGURES_OF_A_TEST["moody"](page_for(results, Look()), plotted)
        assert ("bombardelli" in set(drawn.numbers.kind)) == has_band
        assert ("bombardelli" in overviews(results._campaign)) == has_band


def test_each_spanish_text_takes_the_values_of_the_english_one():
    for english, spanish in [*LABELS.values(), *CAPTIONS.values()]:
        assert re.findall(r"{\d*}", english) == re.findall(r"{\d*}", spanish)
