"""Torrent's two charts: the error hills of a monomial, and the rectilinear chart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rugosity.design.monomials import Monomial, Range, grid
from rugosity.hydraulics.friction import TURBULENT_LIMIT, Colebrook, colebrook
from rugosity.output.axes import log_axis, mark, number
from rugosity.output.page import Drawn, Page

PRODUCTS = (0.001, 0.003, 0.01, 0.03, 0.1, 1.0)  # V·K', in m/s × mm


def error_hills(
    page: Page, monomial: Monomial, roughness: float, diameters: Range, velocities: Range, viscosity: float
) -> Drawn:
    d, v = grid(diameters, velocities, 61)
    error = np.asarray(monomial.error(roughness, d, v, viscosity))
    reach = max(100 * np.abs(error).max(), 0.01)
    (ax,) = page.panels(0.62)
    lines = ax.contour(d, v, 100 * error, levels=9, colors="black", linewidths=0.6)
    ax.contourf(
        d,
        v,
        100 * error,
        levels=lines.levels,
        cmap="PuOr_r",
        vmin=-2.5 * reach,
        vmax=2.5 * reach,
        extend="both",
        zorder=0,
    )
    log_axis(ax.xaxis, False)
    log_axis(ax.yaxis, False)
    formula = f"V = {monomial.B:.4g} d^{monomial.b:.4g} i^{monomial.c:.4g}"
    ax.set(
        xlabel="Diameter, d (m)",
        ylabel="Velocity, V (m/s)",
        title=f"Error in the gradient of {formula}, at K = {1000 * roughness:g} mm",
    )
    ax.clabel(lines, fmt=lambda value: f"{number(value)} %", fontsize="small")
    caption = (
        f"Error hills: the gradient by {formula} against Colebrook's at K = {1000 * roughness:g} mm. The worst is "
        f"{reach:.1f} %."
    )
    return Drawn(
        ax, caption, pd.DataFrame({"diameter_m": d.ravel(), "velocity_m_s": v.ravel(), "error": error.ravel()})
    )


def rectilinear(
    page: Page, tests: Sequence[tuple[str, Sequence[float], Sequence[float]]], viscosity: float, law: Colebrook
) -> Drawn:
    """`tests` gives each one's name, and its runs' d/K and λ."""
    ratio = np.geomspace(5, 1e6, 200)
    (ax,) = page.panels(0.62)
    entries = [(ax.plot(np.log10(ratio), 2 * np.log10(law.rough * ratio), color="black")[0], "Fully rough")]
    parts = []
    dashes = ((1, 2), (3, 2), (6, 2), (6, 2, 1, 2), (6, 2, 1, 2, 1, 2), (1, 0))
    for product, dash in zip(PRODUCTS, dashes, strict=True):
        reynolds = product / 1000 * ratio / viscosity  # Re = V·K × d/K ÷ ν
        x = np.where(
            reynolds >= TURBULENT_LIMIT,
            colebrook(np.maximum(reynolds, TURBULENT_LIMIT), 1 / ratio, law) ** -0.5,
            np.nan,
        )
        entries.append(
            (ax.plot(np.log10(ratio), x, color="0.45", linewidth=0.7, dashes=dash)[0], f"V·K′ = {product:g}")
        )
        parts.append(
            pd.DataFrame({"line": entries[-1][1], "log_d_over_k": np.log10(ratio), "inverse_root_friction": x}).dropna()
        )
    for index, (name, ratios, frictions) in enumerate(tests):
        parts.append(
            pd.DataFrame(
                {"line": name, "log_d_over_k": np.log10(ratios), "inverse_root_friction": np.power(frictions, -0.5)}
            )
        )
        entries.append((ax.plot(parts[-1].log_d_over_k, parts[-1].inverse_root_friction, **mark(index))[0], name))
    ax.set(xlabel="log(d/K)", ylabel="1/√λ")
    ax.grid(color="0.92", linewidth=0.4)
    page.legend(ax, entries)
    caption = (
        "Torrent's rectilinear chart: one line for each V·K′, with V in m/s and K′ in mm. Each test's runs stand at "
        "its fitted K."
    )
    return Drawn(ax, caption, pd.concat(parts))
