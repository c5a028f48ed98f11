"""The workflow as a Snakemake user meets it: plain, configured, as a module, and with rules of their own."""

import os
import shutil
import tempfile
import zipfile
from pathlib import Path

import pytest
import yaml
from pytest import approx
from support import PIPE, QUICK, campaign, command, edit, example, hashes, pipe_record, roughness_in, snakemake

import rugosity
from rugosity.bundle import ROOT

MATERIALS = "results/tables/materials.csv"
INCLUDE = "import rugosity\n\ninclude: rugosity.SNAKEFILE\n\n"


def as_module(config="", more=""):
    return f"module lab:\n    snakefile: {rugosity.SNAKEFILE!r}\n{config}\nuse rule * from lab\n\n{more}"


def roughness_after(folder, *arguments):
    outcome = snakemake(folder, *arguments)
    assert outcome.status == 0, outcome.err
    return roughness_in(folder)


@pytest.fixture(scope="module")
def reduced(tmp_path_factory):
    folder = campaign(tmp_path_factory.mktemp("reduced"), PIPE + QUICK, a=pipe_record(1.5e-4))
    assert "1 test, 5 runs" in snakemake(folder, "tables").err
    return folder


@pytest.fixture
def bench(reduced, tmp_path):
    """A campaign whose tables are made."""
    return Path(shutil.copytree(reduced, tmp_path / "bench"))


def test_the_graph_shows_the_method_and_is_the_one_in_the_docs(tmp_path):
    jobs = snakemake(example(tmp_path), "results/tests/acrylic+carpet/checks.csv", "--dry-run").out
    assert jobs.count("rule validate:") == 7
    assert jobs.count("rule fit:") == 1
    assert not (tmp_path / "results").exists()

    lines = [line.split() for line in snakemake(tmp_path, "--rulegraph", "mermaid-js").out.splitlines()]
    names = dict(line[0].rstrip("]").split("[") for line in lines if line and line[0].endswith("]"))
    edges = {(names[line[0]], names[line[2]]) for line in lines if line[1:2] == ["-->"]}
    drawn = [line.split() for line in (ROOT / "docs/workflow.md").read_text(encoding="utf-8").splitlines()]
    documented = {(line[0], to) for line in drawn if line[1:2] == ["-->"] for to in line[2::2]}
    rules = {name for name in names.values() if not name.startswith(("draw_extra", "draw_campaign"))}
    assert documented <= edges
    assert {rule for edge in documented for rule in edge} == rules


def test_the_rules_of_release_1_1_0_keep_their_names(tmp_path):
    names = (
        "all tables validate reduce fit fit_jointly check_composite bombardelli tabulate report provenance "
        "draw_lining draw_composite draw_traces draw_channel draw_campaign draw_extra_1 draw_extra_2"
    )
    assert set(names.split()) <= set(snakemake(example(tmp_path), "--list-rules").out.split())


@pytest.mark.slow
def test_a_users_rule_follows_one_tests_rows_and_figure(bench):
    (bench / "Snakefile").write_text(
        INCLUDE + 'rule mine:\n    input: "results/tests/a/runs.csv", "results/figures/linings/a-moody.txt"\n'
        '    output: "results/figures/mine.txt"\n    shell: "cat {input} > {output}"\n'
    )
    edit(bench / "config.yaml", "[moody, zones]", "moody")
    roughness_after(bench, "mine")
    first = (bench / "results/figures/mine.txt").read_text()
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    os.utime(bench / "data/a.csv", (1e9, 1e9))
    roughness_after(bench, "mine")
    parts = [(bench / "results" / name).read_text() for name in ("tests/a/runs.csv", "figures/linings/a-moody.txt")]
    assert (bench / "results/figures/mine.txt").read_text() == "".join(parts) != first


@pytest.mark.parametrize("arguments", [["-n"], ["--lint"], ["--list-rules"], []], ids=str)
def test_a_typo_in_the_config_removes_nothing(bench, arguments):
    before = hashes(bench)
    edit(bench / "config.yaml", "length", "lenght")
    outcome = snakemake(bench, *arguments) if arguments else command("run", bench)
    assert outcome.status != 0
    assert "line 2" in outcome.out + outcome.err
    assert "out of date" in outcome.out + outcome.err
    assert hashes(bench) == before


def test_a_dry_run_shows_a_backdated_edit_and_changes_nothing(bench):
    before = hashes(bench)
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    os.utime(bench / "data/a.csv", (1e9, 1e9))
    assert "rule validate" in snakemake(bench, "tables", "-n").out
    assert hashes(bench) == before


def test_another_configfile_replaces_whole_keys_and_is_read_as_typed(bench, cli):
    other = "section: {shape: d-shaped, width: 50 mm}\nprototype: {scale: 1:50, length: 9, discharge: 9}\nmine: 1"
    (bench / "other.yaml").write_text(other)
    expected = rugosity.analyse(
        bench, {"section": {"shape": "d-shaped", "width": 0.05}, "length": 4, "water": {"viscosity": 1e-6}}
    )
    assert roughness_after(bench, "tables", "--configfile", "other.yaml")["a"] == approx(
        expected.materials.roughness_m[0]
    )
    assert ",50.0," in (bench / "results/tables/design.csv").read_text()
    assert "section and prototype" in cli("verify", bench).out
    (bench / "other.yaml").write_text("lenght: 3")
    assert "other.yaml has changed" in cli("verify", bench).err
    assert "other.yaml, line 1" in snakemake(bench, "--configfile", "other.yaml").err


def test_a_module_takes_its_own_config_and_keeps_an_edit(bench):
    (bench / "mine.yaml").write_text("lab: {length: 2 m, prototype: {scale: 1:50, length: 9, discharge: 9}}")
    (bench / "Snakefile").write_text('configfile: "mine.yaml"\n\n' + as_module('    config: config["lab"]\n'))
    edit(bench / MATERIALS, "fitted", "mine")
    assert roughness_after(bench, "tables")["a"] > 1e-3
    assert ",50.0," in (bench / "results/tables/design.csv").read_text()
    assert "mine" in (bench / "results/tables/materials.kept-1.csv").read_text()


def test_a_table_asked_for_by_name_is_recomputed_without_snakemakes_records(bench):
    edit(bench / "config.yaml", "52.5 mm", "53 mm")
    shutil.rmtree(bench / ".snakemake")
    assert roughness_after(bench, MATERIALS)["a"] == approx(rugosity.analyse(bench).materials.roughness_m[0]) != 1.5e-4


def test_plain_snakemake_renames_an_edited_result(bench):
    before = hashes(bench)
    edit(bench / "results/tables/runs.csv", "test", "mine")
    roughness_after(bench, "tables")
    assert before.items() < hashes(bench).items()
    assert (bench / "results/tables/runs.kept-1.csv").read_text().startswith("mine")


def test_the_input_of_validate_can_be_overridden(bench, cli):
    (bench / "clean").mkdir()
    (bench / "clean/a.csv").write_text(pipe_record(4e-4))
    os.utime(bench / "clean/a.csv", (1e9, 1e9))
    (bench / "data/a.csv").write_text("not a record yet")
    shutil.rmtree(bench / ".snakemake")
    (bench / "Snakefile").write_text(
        as_module(more='use rule validate from lab with:\n    input: "clean/{test}.csv"\n')
    )
    assert roughness_after(bench, "tables")["a"] == approx(4e-4)
    assert cli("verify", bench).status == 0


def test_records_made_by_a_users_rules_are_tests(bench):
    (bench / "b.raw").write_text(pipe_record(3e-4))
    (bench / "c.dat").write_text(pipe_record(5e-4))
    edit(bench / "config.yaml", "length", "tests: {c: {}}\nlength")
    rules = (
        'rule one:\n    input: "b.raw"\n    output: "data/b.csv"\n    shell: "cp {input} {output}"\n\n'
        'rule any:\n    input: "{name}.dat"\n    output: "data/{name,c}.txt"\n    shell: "cp {input} {output}"\n'
    )
    (bench / "Snakefile").write_text(INCLUDE + rules)
    assert list(roughness_after(bench, "tables")) == approx([1.5e-4, 3e-4, 5e-4])
    (bench / "b.raw").write_text(pipe_record(6e-4))
    assert roughness_after(bench, "tables")["b"] == approx(6e-4)


def test_the_rule_in_the_docs_runs_and_snakemakes_report_has_our_results(bench):
    snakefile = (ROOT / "docs/workflow.md").read_text(encoding="utf-8").split("```python\n")[1].partition("```")[0]
    (bench / "Snakefile").write_text(snakefile)
    outcome = command("run", bench)
    assert outcome.status == 0, outcome.err
    assert "a,0.15" in (bench / "results/millimetres.csv").read_text()
    assert (bench / "results/report.html").exists()
    outcome = snakemake(bench, "all", "--report", "snakemake.zip")
    assert outcome.status == 0, outcome.err
    with zipfile.ZipFile(bench / "snakemake.zip") as archive:
        assert {"moody.svg", "tables.xlsx"} <= {Path(name).name for name in archive.namelist()}


@pytest.mark.skipif(not shutil.which("conda"), reason="conda is not installed")
def test_the_workflow_runs_with_conda_environments_on(bench):
    assert roughness_after(bench, "--sdm", "conda")["a"] == approx(1.5e-4)
    assert (bench / "results/report.html").exists()


def test_the_tables_may_be_on_another_disk(bench):
    if not Path("/dev/shm").is_dir() or Path("/dev/shm").stat().st_dev == bench.stat().st_dev:
        pytest.skip("there is no second file system")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
        shutil.rmtree(bench / "results/tables")
        (bench / "results/tables").symlink_to(elsewhere)
        assert roughness_after(bench, "tables")["a"] == approx(1.5e-4)
        assert (Path(elsewhere) / "runs.csv").exists()


@pytest.mark.parametrize("first_rule", ["", 'rule idle:\n    input: "config.yaml"\n'])
def test_a_default_target_that_misses_our_rules_shows_no_old_result(bench, first_rule):
    (bench / "Snakefile").write_text(INCLUDE + first_rule)
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    edit(bench / "config.yaml", "[moody, zones]", "[]")
    before = hashes(bench)
    assert "0.150" not in snakemake(bench).err
    assert hashes(bench) == before
    if first_rule:
        assert not command("run", bench, "--", "idle").out
    else:
        assert "0.300" in command("run", bench).out


def test_a_lone_record_is_made_again_by_its_rule(bench):
    (bench / "Snakefile").write_text(
        INCLUDE + 'rule copy:\n    input: "a.raw"\n    output: "data/a.csv"\n    shell: "cp {input} {output}"\n'
    )
    (bench / "a.raw").write_text(pipe_record(3e-4))
    assert roughness_after(bench, "tables")["a"] == approx(3e-4)


def test_the_command_line_wins_over_a_module_and_a_stray_key_is_named(bench, cli):
    (bench / "Snakefile").write_text(as_module('    config: {"length": "2 m"}\n'))
    outcome = command("run", bench, "--", "tables", "--config", "length=3m", "diameter=0.05")
    expected = rugosity.analyse(bench, {**yaml.safe_load(PIPE), "length": 3}).materials.roughness_m[0]
    assert roughness_in(bench)["a"] == approx(expected)
    assert "warning: diameter" in outcome.err
    edit(bench / "Snakefile", "2 m", "5 m")
    assert "Snakefile has changed" in cli("verify", bench).err


def test_verify_notices_a_new_snakefile_and_any_edit_of_it(bench, cli):
    (bench / "Snakefile").write_text(as_module())
    assert "Snakefile is new" in cli("verify", bench).err
    assert roughness_after(bench, "tables")["a"] == approx(1.5e-4)
    assert cli("verify", bench).status == 0
    (bench / "Snakefile").write_text(as_module('    config: {"length": "2 m"}\n'))
    assert "Snakefile has changed" in cli("verify", bench).err


@pytest.mark.parametrize("option", ["--touch", "--until=validate"])
def test_a_run_that_recomputes_nothing_does_not_pass_old_results_as_new(bench, cli, option):
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    before = hashes(bench)
    assert "0.150" not in snakemake(bench, "tables", option).err
    assert hashes(bench) == before
    assert cli("verify", bench).status == 1
    assert roughness_after(bench, "tables")["a"] == approx(3e-4)
