"""The columns that a table of `paper_tables` can show."""

from rugosity.results.schemas import KEYS, Case1, Runs, dtypes

OF_CASE_2 = ["friction_factor_predicted", "roughness_predicted_m"]  # in the round trip
COLUMNS = [name for name in {**dtypes(Runs), **dtypes(Case1)} if name not in KEYS] + OF_CASE_2
ENDINGS = ("", "_m", "_m2", "_m3_s", "_m_s", "_m2_s", "_pa", "_c", "_floor")  # that a name may leave off


def column_named(name: str) -> str | None:
    return next((name + ending for ending in ENDINGS if name + ending in COLUMNS), None)
