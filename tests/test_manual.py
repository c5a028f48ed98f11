"""The manual's worked examples print what their pages show, and its links lead somewhere."""

import re
import shlex

import pytest
from support import ROOT

from rugosity import analyse

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def lines_not_printed(shown, printed):
    return [line for line in shown.splitlines() if line not in printed.splitlines()]


def summary_of(folder, config, **records):
    (folder / "data").mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(config, encoding="utf-8")
    for name, record in records.items():
        (folder / f"data/{name}.csv").write_text(record, encoding="utf-8")
    return repr(analyse(folder))


def test_the_tutorial(tmp_path):
    rig, errors = blocks("tutorial.md", "yaml")
    (record,) = blocks("tutorial.md", "csv")
    first_output, second_output = blocks("tutorial.md", "text")
    assert lines_not_printed(first_output, summary_of(tmp_path, rig, pipe=record)) == []
    assert lines_not_printed(second_output, summary_of(tmp_path, rig + errors, pipe=record)) == []


def test_the_comparison(tmp_path):
    config = "".join([*blocks("tutorial.md", "yaml"), blocks("comparison.md", "yaml")[0]])
    clean = blocks("tutorial.md", "csv")[0]
    fouled = blocks("comparison.md", "csv")[0]
    printed = summary_of(tmp_path, config, clean=clean, fouled=fouled)
    assert lines_not_printed(blocks("comparison.md", "text")[0], printed) == []


@pytest.mark.parametrize("page", ["composite.md", "channels.md", "field.md", "sensors.md"])
def test_a_page_that_starts_from_a_template(page, cli, tmp_path):
    _, init, _, template = blocks(page, "sh")[0].splitlines()[0].split()
    assert cli(init, tmp_path, template).status == 0
    assert lines_not_printed(blocks(page, "text")[0], repr(analyse(tmp_path))) == []


def test_the_plan(cli):
    command = shlex.split(blocks("uncertainty.md", "sh")[0].replace("\\\n", ""))
    assert lines_not_printed(blocks("uncertainty.md", "text")[0], cli(*command[1:]).out) == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []
