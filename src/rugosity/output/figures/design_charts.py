"""Draws Torrent's two charts for `rugosity design`: the error hills of a monomial, and the rectilinear chart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rugosity.design.monomials import Monomial, Range, grid
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TURBULENT_LIMIT, Colebrook, colebrook
from rugosity.output.figures.axes import GRID, Entry, Style, number_text, series_style
from rugosity.output.figures.page import Drawn, Page

DASHES = {  # for the line of each V·K′, in m/s × mm
    0.001: (1, 2),
    0.003: (3, 2),
    0.01: (6, 2),
    0.03: (6, 2, 1, 2),
    0.1: (6, 2, 1, 2, 1, 2),
    1.0: (1, 0),
}


def error_hills(
    page: Page, monomial: Monomial, roughness: float, diameters: Range, velocities: Range, viscosity: float
) -> Drawn:
    diameter, velocity = grid(diameters, velocities, 61)
    error = np.asarray(monomial.error(roughness, diameter, velocity, viscosity))
    largest = max(100 * np.abs(error).max(), 0.01)
    formula = f"V = {monomial.B:.4g} d^{monomial.b:.4g} i^{monomial.c:.4g}"

    (ax,) = page.panels(0.62)
    lines = ax.contour(diameter, velocity, 100 * error, levels=9, colors="black", linewidths=0.6)
    shading = ax.contourf(diameter, velocity, 100 * error, levels=lines.levels, cmap="PuOr_r", extend="both", zorder=0)
    shading.set_clim(-2.5 * largest, 2.5 * largest)  # which keeps the colours pale
    page.log_scale(ax.xaxis, ax.yaxis)
    ax.set(xlabel="Diameter, d (m)", ylabel="Velocity, V (m/s)")
    ax.set_title(f"Error in the gradient of {formula}, at K = {1000 * roughness:g} mm")
    ax.clabel(lines, fmt=lambda value: f"{number_text(value)} %", fontsize="small")

    caption = [
        f"Error of the energy gradient from {formula}, relative to Colebrook's law at K = {1000 * roughness:g} mm.",
        f"The largest error is {largest:.1f} %.",
    ]
    numbers = pd.DataFrame({"diameter_m": diameter.ravel(), "velocity_m_s": velocity.ravel(), "error": error.ravel()})
    return Drawn(ax, caption, numbers)


def rectilinear(
    page: Page, tests: Sequence[tuple[str, Sequence[float], Sequence[float]]], viscosity: float, law: Colebrook
) -> Drawn:
    """Draw 1/√λ against log(d/K). Each test is given as its name, its runs' d/K and its runs' λ."""
    ratios = np.geomspace(5, 1e6, 200)  # d/K
    (ax,) = page.panels(0.62)
    (fully_rough,) = ax.plot(np.log10(ratios), 2 * np.log10(law.rough * ratios), color="black")
    entries: list[Entry] = [(fully_rough, "Fully rough")]
    numbers = []

    def plot(label: str, d_over_k: Array, friction: Array, style: Style) -> None:
        points = pd.DataFrame(
            {"line": label, "log_d_over_k": np.log10(d_over_k), "inverse_root_friction": friction**-0.5}
        )
        (line,) = ax.plot(points.log_d_over_k, points.inverse_root_friction, **style)
        entries.append((line, label))
        numbers.append(points)

    for product, dashes in DASHES.items():
        reynolds = product / 1000 * ratios / viscosity  # Re = V·K × d/K ÷ ν
        turbulent = reynolds >= TURBULENT_LIMIT
        friction = colebrook(reynolds[turbulent], 1 / ratios[turbulent], law)
        plot(f"V·K′ = {product:g}", ratios[turbulent], friction, {"color": "0.45", "linewidth": 0.7, "dashes": dashes})
    for index, (name, run_ratios, run_frictions) in enumerate(tests):
        plot(name, np.array(run_ratios), np.array(run_frictions), series_style(index))
    ax.set(xlabel="log(d/K)", ylabel="1/√λ")
    ax.grid(**GRID)
    page.legend(ax, entries)
    caption = ["Torrent's rectilinear chart, with one line for each value of V·K′ (V in m/s, K′ in mm)."]
    if tests:
        caption.append("The runs of each test are plotted at the test's K.")
    return Drawn(ax, caption, pd.concat(numbers))
