"""The report, LaTeX and the workbook of a campaign whose names are all markup."""

import os
import re
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image
from support import PIPE, campaign, command, losses, need, pipe_record, record

import rugosity
from rugosity.bundle import TEMPLATES
from rugosity.campaign.config.figures import PaperTable
from rugosity.output import latex
from rugosity.output.methods import write_methods
from rugosity.output.paper_tables import paper_table
from rugosity.output.tables import formatted_tables
from rugosity.results.schemas import PAPER_COLUMNS, SCHEMAS, dtypes
from rugosity.rounding import bound, supported

TITLE, LABEL = "<b>x</b> <script>document.title='run'</script>", "[50% a_b & $x$ \\y{ ñ 管"
CONFIG = f"""{PIPE}title: "{TITLE}"
materials: {{steel: {{label: '{LABEL}'}}}}
figures:
  formats: [svg, pdf]
  only: [moody, moody-wide, residuals]
  extra:
    moody-wide: {{formats: [eps, tiff], dpi: 100}}
    for reviewer 2: {{tests: [steel], size: one-column, formats: png, dpi: 100, style: ggplot, error_bars: bombardelli}}
notes: "First <i>\\n\\nSecond"
tests: {{steel: {{water: {{viscosity: 1.001e-6}}}}}}
paper_tables: {{table 1: [steel, "=2*2"]}}
"""
pytestmark = pytest.mark.xdist_group("documents")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    content = pipe_record(factor=[1, 1.01, 0.99, 1, 1.02], run=["=1+1", "@a", "<i>", "#4", "{=5}"])
    folder = campaign(tmp_path_factory.mktemp("markup"), CONFIG, steel=content, **{"=2*2": content})
    outcome = command("run", folder)
    assert outcome.status == 0, outcome.err
    return folder / "results"


def test_the_report_in_a_browser(results):
    from playwright.sync_api import sync_playwright

    program = os.environ.get("RUGOSITY_BROWSER") or need("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
        page = browser.new_context(viewport={"width": 360, "height": 740}, offline=True).new_page()
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto((results / "report.html").as_uri())
        assert page.title() == page.inner_text("h1") == TITLE
        assert page.inner_text("h2") == "Roughness"
        assert LABEL in page.inner_text("#roughness")
        assert page.locator("b, i, script").count() == 0
        assert page.evaluate("document.images.length == 7 && [...document.images].every(i => i.naturalWidth)")
        page.click("#tests summary")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert [url for url in fetched if not url.startswith("data:")] == [page.url]
        assert "diameter 0.0525 m" in page.inner_text("#methods")
        page.set_viewport_size({"width": 1280, "height": 720})
        first = page.locator("#first").bounding_box()
        assert first["height"] < 680
        assert page.locator("#first .badge").count() == 2
        assert page.is_visible("#diagram img")
        last_run = page.locator("#diagram g").last
        assert not last_run.locator("text").is_visible()
        assert not page.locator("#tests img").last.is_visible()
        last_run.locator("circle").hover()
        assert last_run.locator("text").is_visible()
        assert last_run.locator("text").text_content() == "=2*2, run {=5}"
        page.emulate_media(media="print")
        assert not page.is_visible("nav")
        assert page.locator("#tests details").last.bounding_box()["height"] > 500
        browser.close()


def test_latex_compiles_and_prints_the_text(results, tmp_path):
    subprocess.run(
        [need("pdflatex"), "-halt-on-error", results / "latex/all.tex"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    text = subprocess.check_output([need("pdftotext"), "-layout", tmp_path / "all.pdf", "-"], text=True)
    assert all(part in text for part in ("[50% a", "& $x$ \\y{", "[U+7BA1]", "=1+1", "<i>", "#4"))
    assert "Overfull" not in (tmp_path / "all.log").read_text(errors="replace")


def test_the_papers_tables_fit_its_page(reference, tmp_path):
    campaign = reference._campaign
    tables = {name: paper_table(campaign, reference, wanted) for name, wanted in campaign.settings.paper_tables.items()}
    (tmp_path / "paper.tex").write_text(latex.document(map(latex.fragment, tables, tables.values())), encoding="utf-8")
    subprocess.run([need("pdflatex"), "-interaction=batchmode", "paper.tex"], cwd=tmp_path, check=True)
    assert "Table 18" in subprocess.check_output([need("pdftotext"), tmp_path / "paper.pdf", "-"], text=True)
    assert "Overfull" not in (tmp_path / "paper.log").read_text(errors="replace")


def test_the_workbook_holds_numbers_and_text_but_no_formula(results):
    book = openpyxl.load_workbook(results / "tables.xlsx")
    assert book.sheetnames == ["summary", *SCHEMAS, "columns"]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    header, first = ([cell.value for cell in book["runs"][row]] for row in (1, 2))
    assert (header[3], first[:4]) == ("discharge_m3_s [m3/s]", ["steel", None, "=1+1", 0.002])
    assert book["runs"]["D2"].number_format != "General"
    assert book["runs"].auto_filter.ref.startswith("A1:")
    header, steel = ([cell.value for cell in book["summary"][row]] for row in (1, 2))
    assert (header[3], header[-2]) == ("K (mm)", "Verdict")
    assert (steel[0], steel[3], steel[-2]) == (LABEL, pytest.approx(0.15, abs=0.011), "check")


def test_the_report_has_the_notes_as_text_and_each_rig_once(results):
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "<p>First &lt;i&gt;</p>\n<p>Second</p>" in page
    assert page.count("diameter 0.0525 m") == 1


def test_the_papers_tables_have_its_columns(reference):
    """The paper is Marengo, Aldama and Romero (2020), whose column S also names the series."""
    campaign = reference._campaign
    tables = {name: paper_table(campaign, reference, wanted) for name, wanted in campaign.settings.paper_tables.items()}
    assert [len(table.header) - 1 for table in tables.values()] == [10, 8, 8, 8, 7, 7, 8, 9, 12, *[8, 11, 12] * 3]
    assert [len(table.rows) for table in tables.values()] == [14, 15, 15, 18, 15, 15, 15, 7, 7, *[15] * 9]
    worked_example = dict(zip(tables["table-I.5"].header, tables["table-I.5"].rows[3], strict=True))
    printed = {"V (m/s)": 1.266, "α": 0.160, "A floor (m²)": 0.0025, "A walls (m²)": 0.0133, "K walls": 1.947}
    assert {name: float(worked_example[name]) for name in printed} == pytest.approx(printed, rel=0.02, abs=1e-4)
    carpet = [float(cell) / float(tables["table-9"].rows[3][2]) for cell in tables["table-9"].rows[3][4:7]]
    assert carpet == pytest.approx([0.092 / 0.104, 1, 0.115 / 0.104], abs=0.01)


def test_a_flumes_table_has_its_depths_and_any_column_can_be_asked_for():
    results = rugosity.analyse(TEMPLATES / "flume")
    name = results.materials.test[0]
    table = paper_table(results._campaign, results, PaperTable(tests=name))
    row = dict(zip(table.header, table.rows[0], strict=True))
    run = results.runs.iloc[0]
    assert {"y (mm)", "S", "Fr"} <= row.keys()
    assert float(row["u* (m/s)"]) == pytest.approx(
        (9.80665 * run.hydraulic_diameter_m / 4 * run.gradient) ** 0.5, rel=0.01
    )
    every = paper_table(results._campaign, results, PaperTable(tests=name, columns=PAPER_COLUMNS, mean=True))
    assert len(set(every.header)) == len(PAPER_COLUMNS) + 1
    assert "chezy c (m^(1/2)/s)" in every.header


def test_every_table_is_written_and_holds_no_formula(results):
    tables = {name: pd.read_csv(results / f"tables/{name}.csv") for name in SCHEMAS}
    assert all(list(tables[name]) == list(dtypes(schema)) for name, schema in SCHEMAS.items())
    assert tables["case1"].empty
    assert list(tables["runs"].run[:2]) == ["'=1+1", "'@a"]
    assert tables["materials"].test[0] == "'=2*2"
    assert "'=2*2" in (results / "figures/moody.csv").read_text()


def test_figures_keep_text_embed_fonts_and_follow_the_config(results):
    assert LABEL.replace("&", "&amp;") in (results / "figures/moody.svg").read_text(encoding="utf-8")
    assert b"/FontFile2" in (results / "figures/moody.pdf").read_bytes()
    assert not (results / "figures/moody.png").exists()
    (extra,) = (results / "figures").glob("for_reviewer_2*.png")
    assert int.from_bytes(extra.read_bytes()[16:20]) == 354  # 90 mm at 100 dots an inch
    assert set(pd.read_csv(extra.with_suffix(".csv")).test) == {"steel"}
    assert "±8 %" in extra.with_suffix(".txt").read_text()


def test_only_the_chosen_figures_are_made_and_journals_get_their_formats(results):
    made = {path.stem.rpartition("-")[2] for path in (results / "figures/linings").iterdir()}
    assert made == {"moody", "residuals"}
    assert not list((results / "figures").glob("roughness*"))
    with Image.open(results / "figures/moody-wide.tiff") as image:
        assert (image.mode, image.width, image.info["dpi"]) == ("RGB", 708, (100, 100))
    eps = (results / "figures/moody-wide.eps").read_bytes()
    assert eps.startswith(b"%!PS-Adobe-3.0 EPSF")
    assert b"/sfnts" in eps
    assert b"%%CreationDate" not in eps
    (table,) = (results / "paper").glob("table_1*.csv")
    assert list(pd.read_csv(table).Run[:2]) == ["'=1+1", "'@a"]


def test_the_summary_gives_each_verdicts_reason_and_remedy_once(reference):
    text = " ".join(repr(reference).partition("Verdicts")[2].partition("Warnings")[0].split())
    assert reference.materials.verdict_reason.duplicated().any()
    for fit in reference.materials.itertuples():
        assert text.count(f"({fit.verdict}): {fit.verdict_reason}. {fit.verdict_remedy}") == 1


def test_the_methods_cite_what_the_campaign_uses(reference):
    paragraphs, references = write_methods(reference._campaign, reference, reference._records)
    assert "The conduit had a D-shaped section (width 0.133 m)." in paragraphs[0]
    assert [entry.split()[0] for entry in references] == ["Colebrook,", "Marengo,", "Afzal,", "JCGM", "JCGM"]


def test_the_methods_give_a_flumes_errors_in_their_own_units():
    results = rugosity.analyse(TEMPLATES / "flume")
    paragraphs, _ = write_methods(results._campaign, results, results._records)
    assert "0.00002 for the bed slope" in paragraphs[-1]
    # The sand's datum has the smallest assumed error. The gravel's is 15 % of its K, which is about 6 mm.
    datum = re.search(r"0\.5 mm to ([\d.]+) mm for the datum", paragraphs[-1])
    assert float(datum[1]) == pytest.approx(0.9, abs=0.1)


def test_the_methods_and_the_summary_state_the_corrections(tmp_path):
    flows = np.linspace(0.001, 0.0055, 9)
    readings = record(flows / 1.018, losses(flows=flows) + 0.012)
    results = rugosity.analyse(campaign(tmp_path, PIPE + "calibration: {discharge: {coefficient: 1.018}}", a=readings))
    methods = " ".join(write_methods(results._campaign, results, results._records)[0])
    assert "The discharge was calibrated as 1.018 m3/s times its reading." in methods
    for text in (methods, repr(results)):
        offset = re.search(r"zero offset(?:, which was| of) \+?([\d.]+) mm", text)
        assert float(offset[1]) == pytest.approx(12, abs=0.5)


@pytest.mark.parametrize(
    ("given", "label", "shown"),
    [
        ("{value: 0.35, uncertainty: 0.1}", "local losses", "0.1"),
        ("{value: 0.35, uncertainty: 10 %}", "local losses", "10 %"),
        ("0.35", "local losses (assumed)", "20 %"),
    ],
)
def test_the_budget_shows_a_percentage_only_for_a_relative_error(tmp_path, given, label, shown):
    config = PIPE + f"local_losses: {given}"
    results = rugosity.analyse(campaign(tmp_path, config, steel=pipe_record()))
    uncertainties = {row[1]: row[2] for row in formatted_tables(results._campaign, results)["budget"].rows}
    assert uncertainties[label] == shown


def test_rounding_follows_the_uncertainty():
    assert supported(11.962, 10.76, 13.27) == ("12.0", "10.8", "13.3")
    assert supported(0.15012, 0.14901, 0.15133) == ("0.1501", "0.1490", "0.1513")
    assert (bound(0.01201), bound(0.012)) == ("0.013", "0.012")
