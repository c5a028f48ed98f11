import pint
import pytest
from pytest import approx
from support import PIPE, campaign, pipe_record

from rugosity.campaign.config.load import load_config
from rugosity.campaign.discovery import open_campaign
from rugosity.messages import InputError
from rugosity.units import find_unit, quantity


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "config.yaml").write_text(text, encoding="utf-8")
        return load_config(tmp_path / "config.yaml").settings

    return read


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("title: a\nsecton: {shape: circular}", ["line 2, column 1", "unknown key", "'section'"]),
        ("tests:\n  a:\n    water: {temprature: 3}", ["line 3, column 13", "'temperature'"]),
        ("columns: {dischrge: Q}", ["line 1", "'discharge'"]),
        ("length: 4 m\ntitle: a\nlength: 5 m", ["line 3", "'length' is written twice"]),
        ("length: 4 kg", ["'kg' is not a unit of length"]),
        ("length: 1,250 m", ["1.250 or 1250"]),
        ("section: {shape: circular, diameter: 52,5 mm}", ["decimal comma"]),
        ("section: {shape: round}", ["'round' is not a shape"]),
        ("section: {shape: circular, width: 1}", ["has no width"]),
        ("section: {shape: circular, diameter: 1, floor_angle: 120}", ["120 deg"]),
        ("section: {shape: custom, area: 1, perimeter: 2}", ["no closed section"]),
        ("section: {shape: custom, area: 1, perimeter: 4, floor_width: 5}", ["less than the perimeter"]),
        ("uncertainty: {shared: {size: -1 mm}}", ["cannot be negative"]),
        ("uncertainty: {level: 95}", ["out of range"]),
        ("water: {viscosity: 1.0}", ["out of range", "bare number"]),
        ("weir: {type: v-notch}", ["Give angle"]),
        ("uncertainty: {seed: one}", ["'one' is not a whole number"]),
        ("prototype: {length: 9, discharge: 9, years: 20 yr}", ["'20 yr' is not a plain number"]),
        ("prototype: {discharge: 9}", ["the key `length` is missing"]),
        ("figures: {formats: []}", ["figures.formats: this value is empty"]),
        ("figures: {symbols: {roughness: " + "k" * 41 + "}}", ["at most 40 characters"]),
        ("figures: {limits: {reynolds: [1, 2, 3]}}", ["too many values"]),
        ("figures: {limits: {reynolds: [1]}}", ["too few values"]),
        ("format: 2", ["Upgrade"]),
        ("exclude: [4]", ["belongs to one test"]),
        ("uncertainty:\nshared: {size: 1 mm}", ["line 2", "belongs under `uncertainty`"]),
        ("water:\n\ttemperature: 3", ["line 2", "spaces"]),
        ("- a\n- b", ["keys and values"]),
        ("a: &a [*a]", ["line 1"]),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(9)),
            ["aliases"],
        ),
        ("a: " + "[" * 500 + "]" * 500, ["limit"]),
        ("#" * 1_000_001, ["1 MB"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_error_names_its_place_and_remedy(load, text, words):
    with pytest.raises(InputError) as error:
        load(text)
    assert [word for word in ["config.yaml", *words] if word not in str(error.value)] == []


def test_all_errors_are_reported_together(load):
    with pytest.raises(InputError) as error:
        load("lenght: 4\ngravity: heavy\nheads: datum")
    assert [fault.line for fault in error.value.faults] == [1, 2, 3]


def test_yaml_values_are_read_as_typed(load):
    settings = load(
        "water: {viscosity: 1e-6}\nprototype: {scale: 1:50, length: 1 km, discharge: 3}\n"
        "tests:\n  007: &rig {columns: {run: no}, length: 4}\n  no: {<<: *rig, length: 5}"
    )
    assert (settings.water.viscosity, settings.prototype.scale, list(settings.tests)) == (1e-6, 50, ["007", "no"])
    assert (settings.tests["no"].columns, settings.tests["no"].length) == ({"run": "no"}, 5)


def test_a_block_may_merge_several_others(load):
    text = "tests:\n  a: &a {length: 4}\n  b: &b {length: 5, slope: 0.1}\n  c:\n    <<: *a\n    <<: *b\n    rig:\tx"
    assert (load(text).tests["c"].length, load(text).tests["c"].slope, load(text).tests["c"].rig) == (4, 0.1, "x")


def test_a_tests_keys_replace_the_campaigns(load):
    settings = load(
        "taps: {a: 1, b: 2}\nunits: {a: mm}\nuncertainty: {shared: {size: 1 mm, zero: {tolerance: 3 mm}}}\n"
        "tests: {t: {length: 4, units: {Q: L/s}, uncertainty: {shared: {size: 2 %}}}}"
    )
    rig = settings.rig_of("t")
    assert (rig.taps, rig.length, rig.units) == ({}, 4, {"a": "mm", "Q": "L/s"})
    assert (rig.uncertainty.shared.size.standard, rig.uncertainty.shared.size.relative) == (0.02, True)
    assert rig.uncertainty.shared.zero.standard == approx(0.003 / 3**0.5)


@pytest.mark.parametrize(
    ("ours", "pints", "si"),
    [
        *((name, "m**3/s", "m**3/s") for name in ("m3/s", "M³/S", "m^3 s^-1", "m3/seg")),
        *zip(
            ["gpm", "lps", "L/h", "cfs", "ML/day"],
            ["gallon/min", "L/s", "L/hour", "ft**3/s", "megaliter/day"],
            ["m**3/s"] * 5,
            strict=True,
        ),
        *((name, name, "Pa") for name in ("psi", "kPa", "mbar", "mmHg", "inHg", "MPa")),
        ("kgf/cm2", "kgf/cm**2", "Pa"),
        ("lb", "lb", "kg"),
        ("yard", "yard", "m"),
        ("m.c.a.", "m", "m"),
    ],
)
def test_units_agree_with_pint(ours, pints, si):
    assert find_unit(ours).factor == approx(
        pint.get_application_registry().Quantity(1, pints).to(si).magnitude, rel=1e-6
    )


def test_temperatures_and_non_units():
    assert [quantity(t, "temperature") for t in ("20 C", "68 degF", "293.15 K", "20ºC", "20")] == approx([20] * 5)
    assert [find_unit(text) for text in ("9**9**9**9", "bananas", "100 m")] == [None] * 3


def test_which_files_are_tests(tmp_path):
    names = ["a_b", "a_b+c.d e", "_old", "~$a_b", ".hidden"]
    found = open_campaign(
        campaign(tmp_path, PIPE.replace("}", ", floor_angle: 1}", 1), **dict.fromkeys(names, pipe_record()))
    )
    assert [(test.floor, test.walls, test.zone) for test in found.tests.values()] == [
        ("a_b", "a_b", "all"),
        ("a_b", "c.d e", "walls"),
    ]


@pytest.mark.parametrize(
    ("config", "files", "words"),
    [
        (PIPE, ["a.csv", "a.xlsx"], "same name"),
        (PIPE, ["a.csv", "a+b.csv"], "floor_angle"),
        (PIPE, ["a+b+c.csv"], "neither one lining nor two"),
        ("section: {shape: d-shaped, width: 1}\nlength: 1", ["glass+b.csv"], "glass: {roughness:"),
        (PIPE + "tests: {old_pipe: {length: 2}}", ["old-pipe.csv"], "Did you mean 'old-pipe'"),
        (PIPE + "materials: {stel: {thickness: 1 mm}}", ["steel.csv"], "Did you mean 'steel'"),
        (PIPE + "tests: {a: {solve: floor}}", ["a.csv"], "walls: smooth"),
        (PIPE, [], "no records"),
    ],
)
def test_errors_in_a_campaign(cli, tmp_path, config, files, words):
    campaign(tmp_path, config)
    for name in files:
        (tmp_path / "data" / name).write_text(pipe_record())
    outcome = cli("check", tmp_path)
    assert outcome.status == 2
    assert words in outcome.err


def test_check_shows_how_a_file_was_read_and_writes_nothing(cli, tmp_path):
    campaign(tmp_path, PIPE, steel=pipe_record(remark=list("abcde")), notes="Valve B leaks.\n")
    before = sorted(tmp_path.rglob("*"))
    outcome = cli("check", tmp_path)
    lines = [line.split() for line in outcome.out.splitlines()]
    assert ["discharge", "[m3/s]", "->", "discharge", "m3/s"] in lines
    assert ["remark", "->", "ignored"] in lines
    assert outcome.status == 2
    assert "notes.csv" in outcome.err
    assert "start its name with _" in outcome.err
    assert sorted(tmp_path.rglob("*")) == before


def test_the_entry_of_a_removed_record_stops_only_a_test_that_it_could_be_meant_for(cli, tmp_path):
    refused = cli("check", campaign(tmp_path, PIPE + "tests: {old: {length: 3}}", new=pipe_record()))
    assert refused.status == 2
    assert "tests.old: nothing in data/ has this name. It may be meant for new" in refused.err
    warned = cli("check", campaign(tmp_path, PIPE + "tests: {old: {length: 3}, new: {length: 4}}"))
    assert warned.status == 0
    assert "no record in data/ uses this entry" in warned.err
