"""A new shape is one class, and a new source of error is one row."""

import math

import pytest
import scalar
from pytest import approx
from support import FLOWS, campaign, record

from rugosity import analyse
from rugosity.campaign.config.figures import Look
from rugosity.campaign.error_sources import KINDS, ErrorKind
from rugosity.hydraulics.outline import FULL, Straight
from rugosity.hydraulics.sections import SHAPES, Section
from rugosity.output.figures.appearance import palette_of
from rugosity.output.figures.draw import FIGURES_OF_A_TEST
from rugosity.output.figures.one_test import PlottedTest
from rugosity.output.figures.page import Page
from rugosity.output.words import source_name


@pytest.fixture
def diamond():
    class Diamond(Section, name="diamond"):
        """A square that stands on one corner, and so has no floor. Its width is its diagonal."""

        title = "diamond section"
        needs = ("width",)

        def outline(self, floor=0.0, walls=0.0, depth=FULL):
            half = self.size / 2 - math.sqrt(2) * walls
            return [Straight("walls", 0.0, 0.0, half, half), Straight("walls", half, half, 0.0, 2 * half)]

    yield
    del SHAPES["diamond"]


def test_a_new_shape_is_fitted_and_drawn(diamond, tmp_path):
    width = 0.07
    losses = [4 * scalar.gradient(flow, width**2 / 2, 2 * math.sqrt(2) * width, 3e-4) for flow in FLOWS]
    config = "section: {shape: diamond, width: 70 mm}\nlength: 4 m\nwater: {viscosity: 1e-6}"
    results = analyse(campaign(tmp_path, config, steel=record(FLOWS, losses)))
    assert results.materials.roughness_m[0] == approx(3e-4, rel=1e-4)

    plotted = PlottedTest.of(results._campaign, results, results._records["steel"], results._fits["steel"])
    page = Page(Look(), palette=palette_of(results._campaign))
    drawn, _ = page.rendered(lambda page: FIGURES_OF_A_TEST["section"](page, plotted), [])
    assert drawn.numbers.y_m.max() == approx(width)


def test_a_new_error_is_shown_by_its_own_label(monkeypatch):
    kind = ErrorKind(("zero drift", "deriva del cero"), "the drift of the zero", "Wait", "m", acts_on="head_loss")
    monkeypatch.setitem(KINDS, "zero_drift", kind)
    assert source_name("zero_drift (steel)") == "zero drift (steel)"
    assert source_name("assumed zero_drift", "es") == "deriva del cero (error supuesto)"
    assert source_name("roughness of glass", "es") == "rugosidad de glass"


@pytest.mark.parametrize(("unit", "quantity"), [("m/s2", "gravity"), ("m", "discharge")])
def test_an_error_that_could_not_act_is_refused(unit, quantity):
    with pytest.raises(ValueError, match="one of these quantities and units"):
        ErrorKind(("new", "nuevo"), "the new one", "Measure it", unit, acts_on=quantity)
