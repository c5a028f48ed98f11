"""Speed and memory, as ratios within one run: `make benchmark`. docs/contributing.md has the method."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import logger
import numpy as np
import pandas as pd
import scalar
import xlsxwriter

import rugosity
from rugosity.bundle import EXAMPLE, ROOT

COMMAND = [sys.executable, "-m", "rugosity"]
RELEASE = "9f85310f48f5903cf93ac3d54bf7306aab0f8ea8"
POINTS = 1_000_000
PIPE = "section: {shape: circular, diameter: 52.5 mm}\nlength: 4 m\nwater: {temperature: 20}\n"


def best(work, prepare=lambda: None, tries=3):
    times = []
    for _ in range(tries):
        prepare()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process(*arguments, status=0):
    """Run a command, and return its peak memory in GiB. A fresh parent keeps this one's memory out of it."""
    watcher = (
        "import resource, subprocess, sys;"
        "done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL);"
        "print(done.returncode, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    code, peak = map(int, subprocess.check_output([sys.executable, "-c", watcher, *map(str, arguments)]).split())
    assert code == status, (arguments, code)
    return peak / 2 ** (30 if sys.platform == "darwin" else 20)


def quietly(*arguments):
    subprocess.run(list(map(str, arguments)), check=True, capture_output=True)


def show(name, value, at_least=None, at_most=None):
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}" if at_most else ""
    met = value >= (at_least or -np.inf) and value <= (at_most or np.inf)
    print(f"  {name:66} {value:9.3g}  {target:16} {'' if not target else 'met' if met else 'MISSED'}", flush=True)


def random_points():
    random = np.random.default_rng(1)
    return 10 ** random.uniform(np.log10(4e3), 9, POINTS), *10 ** random.uniform(-6, np.log10(0.2), (2, POINTS))


def solvers(_):
    import fluids.numba_vectorized
    import fluids.vectorized
    import mpmath

    re, floor, walls = random_points()
    zones = [(0.28, floor), (0.72, walls)]
    friction = rugosity.predict_composite_friction(re, zones).friction_factor
    few = range(500)
    peer = best(lambda: fluids.vectorized.Clamond(re, floor))
    colebrook = best(lambda: rugosity.friction_factor(re, floor))
    case1 = best(lambda: rugosity.infer_zone_roughness(re, friction, zones[:1]))
    case2 = best(lambda: rugosity.predict_composite_friction(re, zones))

    def nested():
        return [scalar.case2(re[i], [(0.28, floor[i]), (0.72, walls[i])]) for i in few]

    def exact(reynolds, roughness, j=0):
        with mpmath.workdps(40):
            a, b = mpmath.mpf(roughness) / mpmath.mpf("3.7"), mpmath.mpf("2.51") / mpmath.mpf(reynolds)
            dip = j * mpmath.sqrt(8) / (mpmath.mpf(reynolds) * roughness) if roughness else 0
            return float(mpmath.findroot(lambda x: x + 2 * mpmath.log10(a * mpmath.exp(-dip * x) + b * x), 6) ** -2)

    grid = [(r, e) for r in np.geomspace(4e3, 1e9, 40) for e in [0, *np.geomspace(1e-8, 0.2, 39)]]
    show("Colebrook, times as fast as fluids.vectorized.Clamond", peer / colebrook, 25)
    show(
        "Colebrook, times as fast as Clamond under numba",
        best(lambda: fluids.numba_vectorized.Clamond(re, floor, False)) / colebrook,
        1.3,
    )
    show(
        "Colebrook, largest difference from mpmath",
        max(abs(rugosity.friction_factor(*p) / exact(*p) - 1) for p in grid),
        at_most=1e-14,
    )
    sand = best(lambda: rugosity.friction_factor(re, floor, "sand-grain"))
    show("the sand-grain law, times as fast as fluids.vectorized.Clamond", peer / sand, 10)
    worst = max(abs(rugosity.friction_factor(*p, "sand-grain") / exact(*p, 11) - 1) for p in grid)
    show("the sand-grain law, largest difference from mpmath", worst, at_most=1e-12)
    show("Case I, times as fast as fluids.vectorized.Clamond", peer / case1, 6)
    show("Case II, times as fast as fluids.vectorized.Clamond", peer / case2, 2.5)
    show(
        "Case II, largest difference in λ from nested brentq", np.abs(friction[few] / nested() - 1).max(), at_most=1e-12
    )


def reference(folder, draws=20000):
    for name in EXAMPLE:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    config = (folder / "config.yaml").read_text().replace("draws: 20000", f"draws: {draws}")
    config = re.sub(r"paper_tables:\n(  .*\n)+", "", config)  # 1.1.0 cannot read these
    (folder / "config.yaml").write_text(config)
    return folder


def forget(folder):
    for name in ("results", ".snakemake"):
        shutil.rmtree(folder / name, ignore_errors=True)


def write_readings(path, random, rows):
    flow = random.uniform(2, 5, rows)
    table = np.column_stack([flow, 23 * flow**2 * random.normal(1, 0.01, rows)])
    np.savetxt(path, table, "%.4f", ",", header="Q (L/s),head loss (mm)", comments="")


def reading(scratch):
    (scratch / "pipe.yaml").write_text(PIPE)
    random, costs = np.random.default_rng(1), {}

    def reduce(rows, status=0, tries=3):
        write_readings(scratch / "pipe.csv", random, rows)
        command, peaks = [*COMMAND, "reduce", scratch / "pipe.csv", "--config", scratch / "pipe.yaml"], []
        return np.array([best(lambda: peaks.append(process(*command, status=status)), tries=tries), max(peaks)])

    costs = {2000: reduce(2000), 250_000: reduce(250_000, tries=1), 1_000_000: reduce(1_000_000, tries=1)}
    growth = (costs[1_000_000] - costs[2000]) / (costs[250_000] - costs[2000])
    show("4 times the rows, up to a million: times the time", growth[0], at_most=5)
    show("4 times the rows: times the memory", growth[1], at_most=5)
    show("a million rows, GiB", costs[1_000_000][1])
    refusal = reduce(1_100_000, status=2)
    show("refusing 1.1 million rows, against reducing 2,000", refusal[0] / costs[2000][0], at_most=2)
    show("refusing 1.1 million rows, GiB", refusal[1], at_most=1)


def memory(scratch):
    random, book = np.random.default_rng(1), xlsxwriter.Workbook(scratch / "far.xlsx")
    (scratch / "config.yaml").write_text(PIPE)
    (scratch / "data").mkdir()
    write_readings(scratch / "data/pipe.csv", random, 200_000)
    show("200,000 rows of hand readings, GiB", process(*COMMAND, "run", scratch, "--", "tables"), at_most=0.4)
    many_draws = reference(scratch / "draws", 10**6)
    show("a million draws, GiB", process(*COMMAND, "run", many_draws, "--", "tables"), at_most=1)
    with book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["Q (L/s)", "head loss (mm)"], [3, 205], [4, 360]]):
            sheet.write_row(number, 0, row)
        sheet.write("S1000000", "far")
    far = process(*COMMAND, "reduce", scratch / "far.xlsx", "--config", scratch / "config.yaml")
    show("a workbook with two runs and one far cell, GiB", far, at_most=0.2)


def logs(scratch):
    random, config = np.random.default_rng(1), scratch / "config.yaml"

    def long_log(samples):
        config.write_text(PIPE + "log: {time: t}")
        frame = logger.log(random, np.linspace(0, 5, 10), samples // 10, settling=50, correlation=0.5, dropouts=0.001)
        frame.to_csv(scratch / "pipe.csv", index=False, float_format="%.3f")
        ours = [*COMMAND, "reduce", scratch / "pipe.csv", "--config", config]
        bare = [sys.executable, "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", scratch / "pipe.csv"]
        in_turn = [[best(partial(quietly, *one), tries=1) for one in (ours, bare)] for _ in range(5)]
        return *np.min(in_turn, axis=0), process(*ours)

    def files(count):
        config.write_text(PIPE + 'log: {time: t, files: "{test}/{run}.csv"}')
        (folder := scratch / f"pipe{count}").mkdir()
        for run in range(count):
            logger.log(random, [random.uniform(2, 5)], 600).to_csv(
                folder / f"{run}.csv", index=False, float_format="%.3f"
            )
        return best(lambda: process(*COMMAND, "reduce", folder, "--config", config))

    (short, _, _), (long, bare, peak) = long_log(500_000), long_log(5_000_000)
    show("5 million samples, times a fresh pandas.read_csv", long / bare, at_most=4)
    show("5 million samples, GiB", peak, at_most=1)
    show("ten times the samples: times the time", long / short, at_most=11)
    show("ten times the files, to 1,000: times the time", files(1000) / files(100), at_most=11)


def released(scratch):
    """Release 1.1.0, from the repository's history."""
    subprocess.run(["git", "archive", "--output", scratch / "old.zip", RELEASE], cwd=ROOT, check=True)
    shutil.unpack_archive(scratch / "old.zip", scratch / "old")
    quietly(sys.executable, "-m", "compileall", scratch / "old/src")
    return scratch / "old/src"


def run_with(source, folder, *arguments):
    """`rugosity run` from this source, on two cores. Returns its peak memory."""
    return process("env", f"PYTHONPATH={source}", *COMMAND, "run", folder, "--cores", 2, *arguments)


def commands(scratch):
    imports = "import pandas, scipy.optimize, lmfit, matplotlib.pyplot, pandera.pandas, snakemake"
    folder, unit = reference(scratch), best(lambda: quietly(sys.executable, "-c", imports))
    loss = "design loss --diameter 1.3m --discharge 2m3/s --roughness 0.5mm --length 1km"
    one = ["reduce", folder / "data/acrylic.csv", "--config", folder / "config.yaml"]
    quietly(*COMMAND, "run", folder)
    show("rugosity --help, in imports of the libraries", best(lambda: quietly(*COMMAND, "--help")) / unit, at_most=0.2)
    show("rugosity design loss", best(lambda: quietly(*COMMAND, *loss.split())) / unit, at_most=0.5)
    show(
        "rugosity check, of one test among seven",
        best(lambda: quietly(*COMMAND, "check", folder, "--test", "carpet")) / unit,
        at_most=1.5,
    )
    show("rugosity reduce", best(lambda: quietly(*COMMAND, *one)) / unit, at_most=1.2)
    show("rugosity run with nothing to do", best(lambda: quietly(*COMMAND, "run", folder)) / unit, at_most=1.5)


def workflow(scratch):
    def times(source):
        folder = reference(Path(tempfile.mkdtemp(dir=scratch)))
        whole = best(partial(run_with, source, folder), tries=1)
        shutil.copy(folder / "data/plastic.csv", folder / "data/steel.csv")
        one_more = best(partial(run_with, source, folder), tries=1)
        forget(folder)
        return whole, one_more, best(partial(run_with, source, folder, "--", "tables"), tries=1)

    sources = ROOT / "src", released(scratch)
    now, then = np.min([[times(source) for source in sources] for _ in range(3)], axis=0)
    for name, ratio in zip(["from nothing", "one more file", "tables alone"], now / then, strict=True):
        show(f"the reference campaign, times 1.1.0: {name}", ratio, at_most=1)


def repeated(folder, copies):
    """A campaign many times over, each copy with linings of its own."""
    for path in list((folder / "data").glob("*.csv")):
        for copy in range(1, copies):
            shutil.copy(path, path.with_stem("+".join(f"{name}{copy}" for name in path.stem.split("+"))))
    return folder


def pipe(folder, rows):
    (folder / "data").mkdir(parents=True)
    (folder / "config.yaml").write_text(PIPE)
    write_readings(folder / "data/pipe.csv", np.random.default_rng(1), rows)
    return folder


def fits(scratch):
    old = released(scratch)
    timed = (
        "import lmfit, pathlib, sys, time; from rugosity import analyse; start = time.process_time();"
        "analyse(sys.argv[1]); pathlib.Path(sys.argv[2]).write_text(str(time.process_time() - start))"
    )

    def cost(folder, source=ROOT / "src"):
        python = "env", f"PYTHONPATH={source}", "OMP_NUM_THREADS=1", sys.executable
        peak = process(*python, "-c", timed, folder, scratch / "seconds")
        return np.array([float((scratch / "seconds").read_text()), peak])

    campaigns = {
        "100 pipes": repeated(pipe(scratch / "pipes", 10), 100),
        "98 tests like the reference campaign's": repeated(reference(scratch / "tunnels"), 14),
    }
    for name, folder in campaigns.items():
        show(f"analyse on {name}, times 1.1.0", cost(folder)[0] / cost(folder, old)[0], at_most=1 / 3)
    small, middle, large = (cost(pipe(scratch / str(rows), rows)) for rows in (100, 25_000, 100_000))
    growth = (large - small) / (middle - small)
    show("analyse on 4 times the runs, up to 100,000: times the time", growth[0], at_most=5)
    show("analyse on 4 times the runs: times the memory", growth[1], at_most=5)


def stations(scratch):
    random, config = np.random.default_rng(1), {"section": {"shape": "flume", "width": 0.4}, "slope": 0.002}
    flows, places = np.linspace(0.015, 0.05, 100), np.linspace(2, 12, 70)
    last = [1.2 * scalar.normal_depth(flow, 0.4, 0.002, 6e-3) for flow in flows]
    depths = np.array([scalar.backwater(q, 0.4, 0.002, 6e-3, y, places) for q, y in zip(flows, last, strict=True)])
    depths += random.normal(0, 3e-4, depths.shape)

    def survey(chosen):
        rows = [(run, flow, places[at], depths[run, at]) for run, flow in enumerate(flows) for at in chosen]
        frame = pd.DataFrame(rows, columns=["run", "Q (m3/s)", "x (m)", "depth (m)"])
        return best(lambda: rugosity.analyse({"bed+smooth": frame}, config | {"solve": "floor"}))

    def taps(count):
        along = np.linspace(3, 53, count)
        heads = 20 - np.outer(6e3 * flows[::10] ** 2 / 100, along) + random.normal(0, 3e-4, (10, count))
        frame = pd.DataFrame(heads, columns=[f"h{n} (m)" for n in range(count)]).assign(
            **{"Q (L/s)": 100 * flows[::10]}
        )
        rig = {"section": {"shape": "circular", "diameter": 0.0525}, "taps": {f"h{n}": x for n, x in enumerate(along)}}
        return best(lambda: rugosity.analyse({"pipe": frame}, rig))

    show("100 runs of 70 stations, times 100 runs of two", survey(range(70)) / survey([0, 69]), at_most=10)
    show("499 taps, times 125", taps(499) / taps(125), at_most=5)


def archive(scratch):
    def tables(source, copies):
        folder, peaks = repeated(reference(Path(tempfile.mkdtemp(dir=scratch)), draws=0), copies), []
        return best(lambda: peaks.append(run_with(source, folder, "--", "tables")), tries=1), max(peaks)

    (small, _), (large, peak) = tables(ROOT / "src", 10), tables(ROOT / "src", 100)
    show("tables for 700 tests, times 1.1.0", large / tables(released(scratch), 100)[0], at_most=0.5)
    show("tables for 700 tests, times those for 70", large / small, at_most=11)
    show("tables for 700 tests, GiB", peak, at_most=1)


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (solvers, fits, stations, reading, memory, logs, commands, workflow, archive)
    }
    print(f"rugosity {rugosity.__version__} on {os.cpu_count()} cores")
    for name in sys.argv[1:] or parts:
        print(name)
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
