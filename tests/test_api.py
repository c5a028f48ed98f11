"""`analyse`, its results, and their figures."""

import io
import re

import matplotlib.pyplot as plt
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pandera.errors
import pytest
from matplotlib.figure import Figure
from pytest import approx
from support import FLOWS, campaign, example, losses, pipe_record

import rugosity
from rugosity.bundle import ROOT
from rugosity.campaign.config.figures import FOLDERS
from rugosity.results.saved.tidy import from_csv, to_csv
from rugosity.results.schemas import SCHEMAS, Findings, RecordRuns, dtypes

CONFIG = {"section": {"shape": "circular", "diameter": "52.5 mm"}, "length": 4, "water": {"viscosity": 1e-6}}
FRAME = pd.DataFrame({"run": [1, 2, 3, 4, 5], "Q (L/s)": 1000 * FLOWS, "hf (mm)": 1000 * losses()})


def test_dataframes_give_the_same_tables_and_nothing_is_written(tmp_path, reference):
    files = sorted(example(tmp_path).rglob("*"))
    frames = {path.stem: pd.read_csv(path, comment="#") for path in (tmp_path / "data").glob("*.csv")}
    copies = {name: frame.copy() for name, frame in frames.items()}
    results = rugosity.analyse(frames, tmp_path / "config.yaml")
    for name in SCHEMAS:
        pd.testing.assert_frame_equal(getattr(results, name), getattr(reference, name), rtol=1e-9)
    assert sorted(tmp_path.rglob("*")) == files
    assert all(frames[name].equals(copies[name]) for name in frames)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.set_index("run"),
        FRAME.convert_dtypes(),
        FRAME.astype(str),
        FRAME.set_axis(pd.MultiIndex.from_tuples([("run", "Unnamed: 0_level_1"), ("Q", "L/s"), ("hf", "mm")]), axis=1),
        FRAME.assign(remark=[None, "ok", np.nan, pd.NA, pd.NaT]).set_axis([9, 7, 5, 3, 1]),
    ],
    ids=["named index", "nullable", "text", "units row", "gaps"],
)
def test_a_dataframe_is_read_as_its_file_would_be(frame):
    results = rugosity.analyse({"steel": frame}, CONFIG | {"tests": {"steel": {"exclude": [4]}}})
    assert results.materials.roughness_m[0] == approx(1.5e-4)
    assert list(results.runs.run) == list("12345")
    assert list(results.runs.in_fit) == [True, True, True, False, True]


def test_a_path_may_stand_for_a_dataframe_and_a_config_for_a_folders_own(tmp_path):
    campaign(tmp_path, "not: [a config", a=pipe_record(2e-4))
    by_name = rugosity.analyse({"x": str(tmp_path / "data/a.csv"), "y": FRAME}, CONFIG)
    assert list(by_name.materials.roughness_m) == approx([2e-4, 1.5e-4])
    assert rugosity.analyse(tmp_path, CONFIG).materials.roughness_m[0] == approx(2e-4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (({"a": FRAME.assign(**{"hf (mm)": list("1x3y5")}), "b": FRAME[:0]}, CONFIG), ["'a', line 3", "line 5", "'b'"]),
        (({"a": FRAME}, CONFIG | {"lenght": 3}), ["lenght", "'length'"]),
        (({"a": FRAME}, CONFIG | {"tests": {"a": {"exclude": [9]}}}), ["tests.a.exclude", "no run '9'"]),
        (({"a": FRAME},), ["config"]),
        ((FRAME, CONFIG), ["{'steel': frame}"]),
        (({"a": [1, 2]}, CONFIG), ["the record is a list"]),
        (("nowhere",), ["no such file"]),
    ],
)
def test_bad_input_raises_every_fault(arguments, words):
    with pytest.raises(rugosity.InputError) as error:
        rugosity.analyse(*arguments)
    assert [word for word in words if word not in str(error.value)] == []


def test_results_show_their_summary_and_keep_text_as_text():
    results = rugosity.analyse({"<b>": FRAME}, CONFIG | {"title": "<i>"})
    assert "<i>: 1 test, 5 runs" in repr(results)
    assert "0.150" in repr(results)
    assert "&lt;b&gt;" in results._repr_html_()
    assert not re.search("<[bi]>", results._repr_html_())


@pytest.mark.parametrize(
    ("name", "test"),
    [
        ("moody", None),
        ("roughness", None),
        ("bombardelli", None),
        ("predicted", None),
        *((n, "acrylic+carpet") for n in FOLDERS["composites"]),
    ],
)
def test_every_figure_draws_on_the_users_axes_alone(reference, name, test):
    figure = Figure()
    mine, other = figure.subplots(1, 2)
    (earlier,) = mine.plot([], [])
    size = list(figure.get_size_inches())
    artists = reference.plot(name, ax=mine, test=test)
    figure.savefig(io.BytesIO(), format="svg")
    assert artists
    assert earlier not in artists
    assert set(artists) <= set(mine.get_children())
    assert figure.axes == [mine, other]
    assert not other.has_data()
    assert not figure.legends
    assert not plt.get_fignums()
    assert list(figure.get_size_inches()) == size


def test_a_figure_of_panels_takes_several_axes_or_makes_its_own(reference):
    panels = Figure().subplots(2, 2)
    reference.plot("residuals", panels, test="carpet")
    assert [ax.get_xlabel() for ax in panels[1]] == ["Order of the runs", "Series"]
    made = reference.plot("predicted")[0].figure
    assert len(made.axes) == 3
    assert plt.get_fignums() == [made.number]
    plt.close(made)


@pytest.mark.parametrize(
    ("name", "test", "words"),
    [
        ("mody", None, "'moody'"),
        ("budget", None, "test="),
        ("zones", "carpet", "no figure"),
        ("moody", "carpt", "'carpet'"),
    ],
)
def test_a_wrong_figure_is_named(reference, name, test, words):
    with pytest.raises(ValueError, match=words):
        reference.plot(name, test=test)


def test_a_misspelt_column_or_an_impossible_value_is_an_error():
    row = {"test": ["a"], "level": ["note"], "topic": ["x"], "text": ["y"]}
    assert list(Findings.gathered([pd.DataFrame(row)])) == [*row, "effect", "remedy", "tests"]
    with pytest.raises(KeyError, match="txet"):
        Findings.gathered([pd.DataFrame(row).rename(columns={"text": "txet"})])
    with pytest.raises(pandera.errors.SchemaError):
        Findings.gathered([pd.DataFrame(row | {"level": ["alarm"]})])


def test_a_table_returns_from_its_csv_unchanged(tmp_path):
    texts = ["007", "=1", "'=1", "''@", "-1", "'a", "NA", "", 'a,"b"\nc', " x "]
    table = pd.DataFrame(
        {"text": texts, "number": [0.1 + 0.2, 1e-300, np.inf, np.nan, *np.random.default_rng(1).random(6) / 7e3]}
    )
    (tmp_path / "t.csv").write_text(to_csv(table))
    pd.testing.assert_frame_equal(
        from_csv(tmp_path / "t.csv", {"text": str}), table, check_exact=True, check_dtype=False
    )


@pytest.mark.parametrize(("name", "schema"), [*SCHEMAS.items(), ("record", RecordRuns)])
def test_the_docs_describe_each_table_as_its_schema_does(name, schema):
    rows = [
        f"| `{column.name}` | {column.metadata['unit']} | {column.description} |".replace("\\d+", "N").replace(
            "  ", " "
        )
        for column in schema.to_schema().columns.values()
    ]
    head = [
        f"## {name}.csv",
        "",
        f"A row for each {schema.__doc__}.",
        "",
        "| column | unit | meaning |",
        "|---|---|---|",
    ]
    assert len(rows) == len(dtypes(schema))
    assert "\n".join([*head, *rows, "", ""]) in (ROOT / "docs/tables.md").read_text(encoding="utf-8") + "\n"


def test_the_notebook_tutorial_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs/notebook.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any(re.search(r"0\.11\d to 0\.1(89|9\d)", data.get("text/html", "")) for data in shown)
    assert sum("image/png" in data for data in shown) == 2
    assert not list(tmp_path.iterdir())
