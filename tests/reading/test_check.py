"""`rugosity check` on many files and at the rig, and what `reduce` and `plan` take from a campaign."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import scalar
from pytest import approx
from support import FLOWS, PIPE, TAPS, campaign, errors, losses, pipe_record, record

import rugosity

DIAMETERS = np.linspace(0.04, 0.069, 30).round(4)


def archive(folder, config):
    """Each file states its own diameter and tap spacing."""
    files = {}
    for number, diameter in enumerate(DIAMETERS):
        spacing = 2 + number % 5
        readings = record(FLOWS, losses(diameter=diameter) * spacing / 4)
        files[f"pipe {number:02}"] = f"D = {1000 * diameter:g} mm; L = {spacing} m\n{readings}"
    return campaign(folder, config, **files)


def test_one_block_resolves_every_file_and_keeps_what_was_written(cli, tmp_path):
    written = "tests: {pipe 00: {exclude: [{run: 2, reason: 'air, again'}], columns: {series: null}}}\n"
    outcome = cli("check", archive(tmp_path, PIPE + written))
    assert outcome.status == 2
    assert [line.split()[-3] for line in outcome.out.splitlines()[:30]] == ["refused"] * 30
    assert outcome.err.count("\ntests:\n") == 1

    campaign(tmp_path, PIPE + "uncertainty: {draws: 0}" + outcome.err[outcome.err.index("\ntests:\n") :])
    after = cli("check", tmp_path)
    assert after.status == 0
    assert len(after.out.splitlines()) < 35
    results = rugosity.analyse(tmp_path)
    assert list(results.materials.roughness_m) == approx([1.5e-4] * 30, rel=1e-3)
    assert results.runs.exclusion[1] == "air, again"


def test_detail_is_shown_on_request_and_identical_files_are_named(cli, tmp_path):
    campaign(tmp_path, PIPE, a=pipe_record(), b=pipe_record(2e-4), c=pipe_record(3e-4), d=pipe_record())
    shown = cli("check", tmp_path).out
    assert "The last runs" not in shown
    assert f"Identical files: {tmp_path / 'data/a.csv'} and" in shown.replace("\n", " ")
    assert cli("check", tmp_path, "--test", "b").out.count("The last runs") == 1
    assert "there is no test 'e'" in cli("check", tmp_path, "--test", "e").err


def test_two_files_that_offer_one_name_each_keep_their_tests(cli, tmp_path):
    both = record(np.tile(FLOWS, 2), np.append(losses(1e-4), losses(3e-4)), pipe=np.repeat([1, 2], 5))
    message = cli("check", campaign(tmp_path, PIPE, monday=both, tuesday=both)).err
    campaign(tmp_path, PIPE + message[message.index("\ntests:\n") :])
    assert sorted(rugosity.analyse(tmp_path).materials.roughness_m) == approx([1e-4, 1e-4, 3e-4, 3e-4], rel=1e-3)


def test_at_the_rig_it_shows_the_last_runs_and_the_discharge_to_take_next(cli, tmp_path):
    """The gauges' error counts least at the greatest discharge."""
    flows = np.linspace(0.001, 0.005, 9)[[0, 8, 1, 2, 3, 4, 5, 6, 7]]
    config = PIPE + "fit: {law: colebrook, zero: false}\nuncertainty: " + json.dumps(errors({"head": "10 mm"}))
    out = cli("check", campaign(tmp_path, config, steel=pipe_record(flows=flows, factor=[1] * 8 + [1.03]))).out
    last = next(line for line in out.splitlines() if line.split()[:2] == ["9", "0.0045"]).split()
    velocity = 0.0045 / (np.pi / 4 * 0.0525**2)
    assert float(last[-3]) == approx(
        1.03 * losses(flows=[0.0045])[0] / 4 * 0.0525 * 2 * 9.80665 / velocity**2, rel=1e-3
    )
    assert float(last[-2]) == approx(3, abs=0.15)
    assert "K so far is 0.15" in out
    assert "the best next run is at 5.00 L/s" in out
    slow = pipe_record(flows=[0.002, 0.003, 0.004, 0.005, 0.0006], factor=[1, 1, 1, 1, 1.15])
    out = cli("check", campaign(tmp_path, PIPE, steel=slow)).out
    assert float(re.search(r"5 +0.0006 .* ([-+][\d.]+) %", out)[1]) == approx(15, abs=1)


def test_a_level_of_many_metres_is_named_in_metres(reduce):
    content = "run,Q (L/s),h1 (m),h2 (m)\nzero,0,566.86,0\n1,2,567.96,1\n2,3,568.08,1"
    assert "566.86 m from 'h1'" in reduce(content, TAPS).attrs["said"]


def test_reduce_takes_a_known_lining_from_its_own_test(cli, tmp_path):
    """The floor is much rougher than the walls, so a single lining fits these runs badly."""
    config = PIPE.replace("}", ", floor_angle: 180 deg}", 1) + "uncertainty: {draws: 0}\n"
    discharges = np.geomspace(0.0005, 0.008, 8)
    area, perimeter = np.pi / 4 * 0.0525**2, np.pi * 0.0525
    head_losses = [4 * scalar.gradient(q, area, perimeter, 1e-5, perimeter / 2, 2e-3) for q in discharges]
    folder = campaign(tmp_path, config, **{"grit+paint": record(discharges, head_losses)})
    refused = cli("reduce", folder / "data/grit+paint.csv")
    assert refused.status == 2
    assert "grit: {roughness:" in refused.err

    campaign(tmp_path, config, grit=pipe_record(2e-3), other="This file is not needed, and is not read.")
    reduced = pd.read_csv(io.StringIO(cli("reduce", folder / "data/grit+paint.csv").out))
    assert list(reduced.test) == ["grit+paint"] * 8
    assert reduced.in_fit.all()
    (folder / "data/other.csv").unlink()
    runs = rugosity.analyse(folder).runs.query("test == 'grit+paint'")
    assert list(reduced.friction_factor_high) == approx(list(runs.friction_factor_high), rel=1e-9)


@pytest.mark.parametrize("has_levels", [False, True])
def test_a_plan_for_a_survey_gives_the_interval_that_the_survey_gets(cli, tmp_path, monkeypatch, has_levels):
    monkeypatch.setattr("rugosity.cli.plan.smallest_roughness", lambda *_: None)  # its search is slow
    discharges = np.repeat([0.02, 0.04], 4)
    places = np.tile([2.0, 4, 7, 11], 2)
    depths = np.array([scalar.normal_depth(q, 0.4, 0.002, 6e-3) for q in discharges])
    bed = 1 - 0.002 * places
    columns = {"water level (m)": bed + depths, "bed level (m)": bed} if has_levels else {"depth (m)": depths}
    survey = pd.DataFrame({"Q (m3/s)": discharges, "x (m)": places, **columns})
    config = "section: {shape: flume, width: 0.4 m}\nwater: {viscosity: 1e-6}\nsolve: floor\nfit: {law: colebrook}\n"
    config += "uncertainty: " + json.dumps(errors({"head": "1 mm"}, zero="0.5 mm", slope=1e-4))
    if not has_levels:
        survey["slope"] = 0.002
    campaign(tmp_path, config, **{"gravel+smooth": survey.to_csv(index=False)})

    flags = "--test gravel+smooth --roughness 6mm --discharge 20..40L/s --runs 2 --json"
    plan = json.loads(cli("plan", tmp_path, *flags.split()).out)
    found = rugosity.analyse(tmp_path).materials.iloc[0]
    assert plan["roughness_low_m"] == approx(found.roughness_low_m, rel=0.005)
    assert plan["roughness_high_m"] == approx(found.roughness_high_m, rel=0.005)


NINE_FLOWS = np.linspace(0.0015, 0.0055, 9)


def test_heads_in_the_wrong_unit_are_named_as_the_cause(cli, tmp_path):
    in_centimetres = pipe_record(flows=NINE_FLOWS, factor=100).replace("[m]", "[mm]")
    outcome = cli("check", campaign(tmp_path, PIPE, steel=in_centimetres))
    assert "'head_loss [mm]' in cm" in " ".join(outcome.out.split())
    assert outcome.out.endswith("there is no K for steel.\n")


def test_a_radius_that_is_typed_as_the_diameter_is_named_as_a_possible_cause(cli, tmp_path):
    config = PIPE.replace("52.5 mm", "26.25 mm")
    text = " ".join(cli("check", campaign(tmp_path, config, steel=pipe_record(flows=NINE_FLOWS))).out.split())
    assert "a diameter of 52.5 mm, if the config gives the radius" in text
    assert "The fit leaves out" not in text


@pytest.mark.parametrize("error", ["per_run: {head: 0.5}", "shared: {zero: 0.3}"])
def test_an_error_of_the_heads_without_its_unit_is_refused(cli, tmp_path, error):
    outcome = cli("check", campaign(tmp_path, PIPE + f"uncertainty: {{{error}}}", steel=pipe_record()))
    assert outcome.status == 2
    assert " m is too large for the " in outcome.err
