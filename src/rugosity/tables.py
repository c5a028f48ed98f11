"""The tables of results/tables/: their columns, in order, with each one's unit and meaning."""

from typing import NamedTuple

KEYS = ["test", "series", "run"]  # what a run is known by


class Column(NamedTuple):
    name: str
    unit: str
    meaning: str


class Table(NamedTuple):
    row: str  # what one row stands for
    fields: list[Column]

    @property
    def columns(self) -> list[str]:
        return [field.name for field in self.fields]


def _table(row: str, *blocks: str) -> Table:
    lines = [line for block in blocks for line in block.strip().splitlines()]
    return Table(row, [Column(*map(str.strip, line.split("|"))) for line in lines])


_TEST = "test | | the record's name"
_RUN = f"""{_TEST}
    series | | the series, as typed
    run | | the run, as typed
"""
_IN_FIT = "in_fit | | whether the run is turbulent, loses head and is not excluded"
_ROUGHNESS = """
    material | | the lining whose roughness is sought
    zone | | all, walls or floor
    runs | | how many runs are in the fit
    roughness_m | m | K, by least squares on ln λ; empty for an upper bound
    roughness_mean_m | m | the plain mean of the runs' own K, as in the paper
    roughness_low_m | m | the interval's lower end; 0 for an upper bound
    roughness_high_m | m | the interval's upper end, or the bound
    status | | fitted, upper bound or no turbulent runs
    manning_n | s/m^(1/3) | the mean of the runs' n, for this zone and at this size
    interval_level | | the interval's coverage probability
    interval_basis | | what the interval includes
    interval_method | | Monte Carlo or linear
    roughness_best_m | m | the best fit, even for an upper bound; never negative
    roughness_scatter_low_m | m | the lower end from the observed scatter alone
    roughness_scatter_high_m | m | the upper end from the observed scatter alone
    roughness_linear_low_m | m | the lower end by the linear budget of ln K
    roughness_linear_high_m | m | the upper end by the linear budget of ln K
    residual_rms | | the root mean square of the residuals of ln λ
    colebrook_rough | | the constant c₁ that K was computed with
    colebrook_smooth | | the constant c₂
"""
_CHECK = """
    check | | round-trip, fitted, held-out or blind
    model | | marengo, horton, pavlovskii or lotter
"""
_ZONE = """
    friction_factor_{0} | | λ of the {0}
    shear_{0}_pa | Pa | the mean shear stress on the {0}
    shear_velocity_{0}_m_s | m/s | the shear velocity of the {0}
    manning_n_{0} | s/m^(1/3) | n of the {0}, with that zone's own R
    roughness_{0}_m | m | K of the {0}, known or solved
    roughness_{0}_low_m | m | its interval's lower end, if this zone is solved
    roughness_{0}_high_m | m | its interval's upper end, if this zone is solved
"""

TABLES = {
    "materials": _table("test", _TEST, _ROUGHNESS, "roughness_known_m | m | K of a composite's known zone"),
    "joint": _table(
        "lining tested alone more than once",
        "test | | the tests that are fitted together, separated by semicolons",
        _ROUGHNESS,
        "roughness_by_test_m | m | each of those tests' own best fit, in the same order",
    ),
    "runs": _table(
        "run",
        _RUN,
        """
        discharge_m3_s | m3/s | Q
        velocity_m_s | m/s | V = Q/A
        reynolds | | Re = 4RV/ν
        gradient | | I, the fall of total head per metre
        shear_pa | Pa | τ = ρgRI
        friction_factor | | Darcy's λ = 8gRI/V²
        friction_factor_low | | its interval's lower end
        friction_factor_high | | its interval's upper end
        manning_n | s/m^(1/3) | n = R^(1/6)/C
        chezy_c | m^(1/2)/s | C = √(8g/λ)
        regime | | laminar, critical, smooth, transitional or rough; empty with no λ
        roughness_m | m | the section's K by Colebrook, the paper's K_Cb
        roughness_low_m | m | its interval's lower end
        roughness_high_m | m | its interval's upper end; a bound, for a smooth run
        roughness_reynolds | | K⁺ = Re √(λ/8) K/4R
        roughness_nikuradse_m | m | K by Nikuradse's fully rough law
        roughness_haaland_m | m | K by Haaland
        roughness_churchill_m | m | K by Churchill (1973)
        roughness_swamee_m | m | K by Swamee and Jain
        hydraulic_diameter_m | m | 4R, inside the linings
        depth_m | m | a flume's mean depth
        froude | | a flume's V/√(gy)
        slope | | the bed's slope
        temperature_c | degC | the temperature that gave the viscosity
        viscosity_m2_s | m2/s | ν
        readings | | how many readings were averaged
        discharge_sd_m3_s | m3/s | the standard deviation of their discharge
        head_loss_sd_m | m | that of their fall from the first tap to the last
        """,
        _IN_FIT,
        "exclusion | | why the run is excluded",
        "flags | | what deserves a look, separated by semicolons",
    ),
    "case1": _table(
        "composite run",
        _RUN,
        "perimeter_share_floor | | β, the floor's share of the perimeter",
        "area_share_floor | | α, the floor's share of the area",
        _ZONE.format("floor"),
        _ZONE.format("walls"),
        _IN_FIT,
    ),
    "case2": _table(
        "composite run, check and model",
        _RUN,
        _CHECK,
        """
        friction_factor | | the measured λ
        friction_factor_predicted | | the predicted λ
        roughness_predicted_m | m | the whole section's K for the predicted λ
        error | | predicted/measured - 1
        friction_factor_predicted_low | | the lower end of its interval, for Marengo's blind prediction
        friction_factor_predicted_high | | the upper end
        error_low | | the lower end of that prediction's error
        error_high | | the upper end
        """,
        _IN_FIT,
    ),
    "checks": _table(
        "composite test, check and model",
        _TEST,
        _CHECK,
        """
        runs | | how many runs are compared
        bias | | the mean error
        rms | | the root mean square error
        bias_low | | the lower end of the bias's interval, for Marengo's blind prediction
        bias_high | | the upper end
        series_scatter | | the standard deviation of the series' mean residuals; of the runs', with one series
        bias_over_scatter | | the bias in units of that scatter
        """,
    ),
    "bombardelli": _table(
        "test and scenario",
        _TEST,
        """
        head_error | | the scenario's error in the head
        velocity_error | | its error in the velocity
        observed_min | | the least λ observed
        observed_mean | | the mean
        observed_max | | the greatest
        low | | the band's lower end, about the mean
        high | | the band's upper end
        """,
    ),
    "budget": _table(
        "test and source of error",
        _TEST,
        """
        source | | the source; in brackets, the other test or rig that it belongs to
        uncertainty | | its standard uncertainty, in the next column's unit
        unit | | SI, or 1 for a fraction
        distribution | | normal, uniform or t
        type | | A if observed, B if declared
        sensitivity | | d ln K / d source; empty for an upper bound
        degrees_of_freedom | | inf for a declared error
        share | | of the variance of ln K
        contribution_m | m | the standard uncertainty that it gives K
        """,
    ),
    "residuals": _table(
        "run in a fit",
        _RUN,
        """
        order | | the run's place among those in the fit
        reynolds | | Re
        slope | | the bed's slope
        friction_factor_fitted | | the fitted curve's λ
        residual | | ln(measured λ / fitted λ)
        """,
    ),
    "diagnostics": _table(
        "fit and question",
        "test | | the record's name; empty where the tests are pooled",
        """
        against | | reynolds, order, series, slope, known_roughness or thickness
        effect | | in ln λ: per doubling of Re, per run, across the series, per 0.001 of slope; or the change in K
        p_value | | the chance of so large an effect from scatter alone
        degrees_of_freedom | | of that test
        found | | whether it is a warning
        """,
    ),
    "findings": _table(
        "sentence",
        """
        test | | the record's name; empty for the whole campaign
        level | | warning or note
        topic | | its kind
        text | | the sentence
        """,
    ),
    "published": _table(
        "earlier value",
        _RUN,
        """
        quantity | | our column
        published | | the earlier value
        computed | | ours
        difference | | computed/published - 1, or computed - published
        tolerance | | the most that it may be
        relative | | whether the last two are fractions
        status | | met, not met, or no value where we have none
        met | | whether the status is met
        """,
    ),
    "design": _table(
        "test and case of the prototype",
        _TEST,
        """
        case | | best, mean or worst: the interval's ends and the best fit
        scale | | prototype over model
        size_m | m | the prototype's diameter or width
        roughness_m | m | K of the sought zone, scaled and aged
        discharge_m3_s | m3/s | the design discharge, or else the capacity
        velocity_m_s | m/s | V at that discharge
        reynolds | | Re at that discharge
        friction_factor | | λ at that discharge
        manning_n | s/m^(1/3) | n at that discharge
        head_loss_m | m | friction and local losses at that discharge
        capacity_m3_s | m3/s | the discharge that the given head loss drives
        scale_effect | | the model's λ at the same Froude number over the prototype's, less one
        """,
    ),
}
