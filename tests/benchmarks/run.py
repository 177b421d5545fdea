"""Times whole ssproj commands, and prints each as a ratio to a yardstick timed in the same run.

    python tests/benchmarks/run.py [--agepro PATH] [--eqsim FOLDER] [--only WORD] [--repeat N]

It needs the bluefin and haddock data in ../shared, and 1.7 GB of temporary space.
"""

import argparse
import gzip
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import yaml

TESTS = Path(__file__).resolve().parents[1]
DEMO = TESTS.parent / "scenarios" / "demo" / "scenario.yaml"
DATA = TESTS.parents[1] / "shared" / "data"
SSPROJ = [sys.executable, "-m", "ssproj"]
# As on Windows and macOS, which lack this function.
UNFORKED = [
    sys.executable,
    "-c",
    "import os; del os.memfd_create; import ssproj.cli as c; c.main()",
]
# With one worker, so that the profile sees every call. Imports count too.
COUNTING_CALLS = """
import cProfile, contextlib, pstats, sys
sys.argv = ["ssproj", "run", "--workers", "1"]
with cProfile.Profile() as profile, contextlib.suppress(SystemExit):
    import ssproj.cli
    ssproj.cli.main()
print(pstats.Stats(profile).total_calls)
"""

GROUPS = {"g1": 1, "g2": [2, 3, 4], "g3": [5, 6, 7, 8, 9, 10, 14], "g4": 11, "g5": 12, "g6": 13}
# Ages 0-2 and 3+. Each is below what its group would take, so that it binds.
TONNES = {
    "g1": (0.0005, 400),
    "g2": (4000, 1100),
    "g3": (2000, 460),
    "g4": (0.00003, 300),
    "g5": (2500, 300),
    "g6": (5, 5),
}


def bluefin(bootstraps="reports/Report_*.sso", caps=False, **more):
    scenario = {
        "stock": {"report": "Report.sso", "bootstraps": bootstraps},
        "simulations": 20,
        "start_year": 2010,
        "years": 30,
        "current_f": {"years": [2002, 2004]},
        "groups": GROUPS,
        "recruitment": {"model": "resample", "years": [1952, 2009]},
        "thresholds": {"median": "median"},
    }
    if caps:
        scenario["harvest"] = {
            "f_multiplier": "$m" if "grid" in more else 1,
            "caps": [
                {"fleets": group, "ages": ages, "tonnes": tonnes, "reset_season": 3}
                for group, pair in TONNES.items()
                for ages, tonnes in zip(([0, 2], "3+"), pair, strict=True)
            ],
        }
    return scenario | more


def one_fit(simulations=1000, variants=1, years=30):
    scenario = {
        "stock": {"report": str(DATA / "reports" / "pbf-2024-v33024.sso.gz")},
        "simulations": simulations,
        "years": years,
        "current_f": {"average": "arithmetic"},
        "thresholds": {"median": "median"},
    }
    grid = {"m": [round(0.5 + step / variants, 6) for step in range(variants)]}
    return scenario | ({"harvest": {"f_multiplier": "$m"}, "grid": grid} if variants > 1 else {})


SWORDFISH = {  # as the first release's `init` wrote it
    "stock": {"report": str(DATA / "reports" / "ioswo-2020-v33015.sso.gz")},
    "simulations": 1000,
    "recruitment": {"model": "resample", "years": [1970, 2018]},
    "thresholds": {"lowest": "min", "median": "median", "20% of SSB0": "20%ssb0"},
    "unfished_from": 1950,
    "reference": {"recruitment": {"model": "assessment"}},
}


def haddock(harvest):
    files = {
        name: str(DATA / "haddock" / f"{name}.csv") for name in ("biology", "numbers", "history")
    }
    return {
        "stock": {"table": files | {"spawning_time": 0.25}},
        "simulations": 100,
        "years": 30,
        "recruitment": [
            {"model": "estimated"},
            {"from": 2015, "model": "resample", "years": [1977, 2011]},
        ],
        "harvest": harvest,
    }


class Bench:
    def __init__(self, folder, options):
        self.folder, self.options = folder, options

    def time(self, command, repeat=None, succeeds=True, **environment):
        """The fastest wall time in seconds, and that run's peak memory in MB."""
        runs = []
        for _ in range(repeat or self.options.repeat):
            with tempfile.TemporaryFile() as log:
                start = time.perf_counter()
                child = subprocess.Popen(
                    command,
                    cwd=self.folder,
                    env=os.environ | environment,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                )
                _, status, usage = os.wait4(child.pid, 0)
                child.returncode = status
                runs.append(
                    (
                        time.perf_counter() - start,
                        usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
                    )
                )
                if status and succeeds:
                    log.seek(0)
                    sys.exit(f"{command[:6]} failed:\n{log.read().decode()}")
        return min(runs)

    def memory_with_workers(self, arguments):
        """All processes' peak together, with shared pages counted once, in an untimed run."""
        child = psutil.Popen(
            [*SSPROJ, *arguments],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        peak = 0
        while child.poll() is None:
            with suppress(psutil.Error):
                sizes = (each.memory_full_info() for each in (child, *child.children()))
                peak = max(peak, sum(getattr(size, "pss", size.uss) for size in sizes))
            time.sleep(0.02)
        print(f"  with its workers, {peak / 1e6:.0f} MB")

    def scenario(self, content):
        (self.folder / "scenario.yaml").write_text(
            yaml.safe_dump(content, sort_keys=False), encoding="utf-8"
        )

    def wanted(self, name):
        return self.options.only in name

    def job(self, name, arguments, target, yardstick=None, content=None, command=SSPROJ):
        if not self.wanted(name):
            return None
        if content:
            self.scenario(content)
        seconds, memory = self.time([*command, *arguments])
        ratio = (
            f"{seconds / yardstick[1]:5.2f} x {yardstick[0]}" if yardstick and yardstick[1] else ""
        )
        print(
            f"{name:42} {seconds:6.2f} s {memory:6.0f} MB  {ratio:24} target: {target}", flush=True
        )
        return seconds

    def on_two_cores(self, name, arguments, target, content):
        """Beside the same job on one worker. Returns its time on two."""
        one = self.job(f"{name}, one worker", [*arguments, "--workers", "1"], "none", None, content)
        two = self.job(name, [*arguments, "--workers", "2"], target, ("one worker", one))
        if two:
            self.memory_with_workers([*arguments, "--workers", "2"])
        return two

    def twin(self, name, seconds, trajectories):
        """The twin's time for the job just run, from a few of its trajectories."""
        if seconds is None:
            return
        script = (
            f"import sys, time; sys.path.insert(0, {str(TESTS)!r}); from twin import Twin\n"
            "from ssproj.study.resolving import open_study\n"
            "inputs = open_study('scenario.yaml').stocks[0]\n"
            "from ssproj.engine.simulations import Simulations\n"
            "variant, estimate = inputs.variants[0], inputs.estimates[0]\n"
            "case = variant, Simulations.all_of(variant.settings, estimate); Twin(*case, 0)\n"
            "start = time.perf_counter(); [Twin(*case, each) for each in range(10)]\n"
            "print((time.perf_counter() - start) / 10)"
        )
        # In another process: this one's memory would count toward the peak of every later job.
        total = (
            float(subprocess.check_output([sys.executable, "-c", script], cwd=self.folder))
            * trajectories
        )
        print(
            f"{'  NumPy twin, ' + name:38} {total:6.0f} s {'':9}  {total / seconds:5.0f} x ssproj",
            flush=True,
        )


def bluefin_jobs(bench):
    if not bench.wanted("bluefin") and not bench.options.only.startswith("bluefin"):
        return
    folder = bench.folder
    (folder / "reports").mkdir()
    report = gzip.decompress((DATA / "reports" / "pbf-2012-v323b.sso.gz").read_bytes())
    copies = [f"reports/Report_{number}.sso" for number in range(1, 301)]
    for name in ("Report.sso", *copies):
        (folder / name).write_bytes(report)
    os.sync()
    md5 = ("md5sum", bench.time(["md5sum", *copies], repeat=6)[0])
    print(f"{'md5sum of 300 bluefin reports':38} {md5[1]:6.2f} s")

    seconds = bench.job("bluefin, constant F", ["run"], "none", md5, bluefin())
    bench.twin("constant F", seconds, 6000)
    capped = bench.job("bluefin, twelve caps", ["run"], "1.0 x", md5, bluefin(caps=True))
    bench.twin("twelve caps", capped, 6000)
    bench.job(
        "bluefin, twelve caps, no forks", ["run"], "1.25 x", ("forked", capped), None, UNFORKED
    )
    if capped:
        bench.memory_with_workers(["run"])
        rows = [
            line.split(",")
            for line in (folder / "results/scenario/limits.csv").read_text("utf-8").splitlines()[1:]
        ]
        binding = {
            name: [float(row[4]) for row in rows if row[2] == name]
            for name in {row[2] for row in rows}
        }
        least = min(sum(each) / len(each) for each in binding.values())
        print(f"  the cap that binds least does so in {least:.0%} of its periods")
    bench.job(
        "bluefin, fssb with its profile",
        ["fssb", "--threshold", "min"],
        "4 x, 20 s",
        md5,
        bluefin(),
    )
    grid = {"m": [round(0.88 + 0.01 * step, 2) for step in range(25)]}
    many = bluefin(caps=True, grid=grid)
    if bench.job("bluefin, twelve caps, 25 variants", ["run"], "4 x", md5, many):
        bench.memory_with_workers(["run"])
    once = ("twelve caps", capped)
    bench.job(
        "bluefin, twelve caps, 10 x simulations",
        ["run"],
        "11 x",
        once,
        bluefin(caps=True, simulations=200),
    )
    bench.job(
        "bluefin, twelve caps, 10 x replicates",
        ["run"],
        "11 x",
        once,
        bluefin(copies * 10, caps=True),
    )


def one_fit_jobs(bench):
    name = "one fit, 100 variants"
    forked = bench.on_two_cores(name, ["run"], "0.625 x, 400 MB", one_fit(variants=100))
    bench.job(f"{name}, no forks", ["run"], "1.25 x", ("forked", forked), None, UNFORKED)
    bench.job(f"{name} x 10", ["run"], "11 x", ("100 variants", forked), one_fit(variants=1000))
    bench.on_two_cores(
        "one fit, 100,000 simulations", ["run"], "0.625 x, 1,200 MB", one_fit(100_000)
    )
    bench.on_two_cores("one fit, fssb on swordfish", ["fssb"], "0.625 x", SWORDFISH)
    short = bench.job("one fit, years: 30 x 10,000", ["run"], "none", None, one_fit(10_000))
    bench.job(
        "one fit, years: 300", ["run"], "11 x", ("30 years", short), one_fit(10_000, years=300)
    )
    alone = bench.job("one fit, report: run alone", ["run"], "none", None, one_fit())
    bench.job("one fit, report", ["run", "--report"], "4 x", ("the run", alone))


def haddock_jobs(bench):
    for name, harvest in (("constant-f", {}), ("constant-catch", {"catch": {"tonnes": 500}})):
        seconds = bench.job(f"haddock, {name}", ["run"], "AGEPRO / 20", content=haddock(harvest))
        bench.twin(name, seconds, 100_000)
        if seconds and bench.options.agepro:
            for file in ("numbers.bsn", f"agepro-{name}.inp"):
                shutil.copyfile(DATA / "haddock" / file, bench.folder / file)
            theirs = bench.time(
                [bench.options.agepro.resolve(), f"agepro-{name}.inp"], repeat=1, succeeds=False
            )[0]
            if not (bench.folder / f"agepro-{name}.out").exists():
                sys.exit("AGEPRO wrote no output")
            print(
                f"{'  AGEPRO, ' + name:38} {theirs:6.2f} s {'':9}  "
                f"{theirs / seconds:5.1f} x ssproj",
                flush=True,
            )


def draws_jobs(bench):
    """The demo's own scenario, and one with only the defaults, on its fit with a covariance."""
    report = str(DEMO.parent / "hessian" / "Report.sso.xz")
    for name, keys in (("demo", yaml.safe_load(DEMO.read_bytes())), ("defaults", {})):
        point = keys | {"stock": {"report": report}, "simulations": 10_000}
        seconds = bench.job(f"draws, {name}: point x 10,000", ["run"], "none", content=point)
        drawn = keys | {"stock": {"report": report, "draws": 1000}, "simulations": 10}
        seconds = bench.job(
            f"draws, {name}: 1,000 x 10", ["run"], "2 x, 500 MB", ("point", seconds), drawn
        )
        if seconds:
            bench.memory_with_workers(["run"])
    more = drawn | {"stock": {"report": report, "draws": 10_000}}
    bench.job("draws, defaults: 10,000 x 10", ["run"], "11 x", ("1,000 draws", seconds), more)


def template_jobs(bench):
    """The templates of advice with 1,000 draws, beside as many trajectories of the estimate."""
    for path in sorted((DATA / "speed").glob("*.yaml")):
        drawn = yaml.safe_load(path.read_bytes())
        drawn["stock"]["report"] = report = str(path.parent / drawn["stock"]["report"])
        point = drawn | {"stock": {"report": report}, "simulations": 10_000}
        seconds = bench.job(f"template {path.stem}: point", ["run"], "none", content=point)
        name = f"template {path.stem}: draws"
        if bench.job(name, ["run"], "2 x, 600 MB", ("point", seconds), drawn) and "ices" in name:
            profiled = [sys.executable, "-c", COUNTING_CALLS]
            calls = subprocess.check_output(profiled, cwd=bench.folder, text=True).split()[-1]
            print(f"  {int(calls):,} Python calls; target: 2,000,000")


def drawn_biology_jobs(bench):
    for simulations in (10_000, 100_000):
        name, mean = f"biology x {simulations:,}", {"years": [2003, 2022]}
        content = one_fit(simulations) | {"biology": mean}
        seconds = bench.job(f"{name}: mean", ["run"], "none", content=content)
        content["biology"] = mean | {"draw": "year"}
        bench.job(f"{name}: drawn by year", ["run"], "2 x", ("the mean", seconds), content)


# EqSim's own example. R_LIBS must hold FLCore; the package is read from its source.
EQSIM = """
suppressMessages(library(FLCore))
home <- commandArgs(TRUE)[1]
for (file in list.files(file.path(home, "R"), full.names = TRUE)) source(file)
load(file.path(home, "data", "icesStocks.rda"))
fit <- eqsr_fit(icesStocks$saiNS, nsamp = 1000, models = c("Ricker", "Segreg"))
run <- eqsim_run(fit, bio.years = c(2004, 2013), sel.years = c(2004, 2013), Fcv = 0.24, Fphi = 0.42,
                 Blim = 106000, Bpa = 200000, Fscan = seq(0, 1.2, len = 40), verbose = FALSE)
"""


def msy_jobs(bench):
    """1,000 refits x 40 levels of F x 200 years, with biology and selectivity drawn by year."""
    if not bench.wanted("msy"):
        return
    script = "from eqsim import *; print(yaml.dump({'stock': by_year('saithe')} | SAITHE_README))"
    script = f"import yaml; {script}"
    written = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=bench.folder,
        env=os.environ | {"PYTHONPATH": str(TESTS)},
    )
    bench.scenario(yaml.safe_load(written))
    flags = ["msy", "--limit", "106000", "--levels", "40", "--max-multiplier", "4.4"]

    def cpu_seconds(command):
        before = os.times()
        bench.time(command, repeat=1)
        return sum(os.times()[2:4]) - sum(before[2:4])

    bench.job("msy, saithe", flags, "600 MB")
    ours = cpu_seconds([*SSPROJ, *flags])
    print(f"  {ours:.2f} s of CPU")
    if bench.options.eqsim:
        (bench.folder / "eqsim.R").write_text(EQSIM, encoding="utf-8")
        theirs = cpu_seconds(["Rscript", "eqsim.R", bench.options.eqsim.resolve()])
        print(f"  EqSim: {theirs:.0f} s of CPU, {theirs / ours:.0f} x ssproj; target: 20 x")


def small_jobs(bench):
    bench.job("small: --help", ["--help"], "0.4 s")
    bench.job(
        "small: validate pbf-2024", ["validate", DATA / "reports" / "pbf-2024-v33024.sso.gz"], "2 s"
    )
    warm = bench.job("small: demo", ["run", DEMO, "--out", "demo"], "none")
    bench.job("small: report of the demo", ["report", "demo"], "15 s")
    if warm:
        cold = bench.time(
            [*SSPROJ, "run", DEMO], repeat=1, NUMBA_CACHE_DIR=str(bench.folder / "cache")
        )[0]
        print(f"{'first run, beyond a later one':38} {cold - warm:6.2f} s {'':35} target: 25 s")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--agepro", type=Path, help="AGEPRO's executable, to time beside ssproj")
    parser.add_argument("--eqsim", type=Path, help="the source of the R package msy, likewise")
    parser.add_argument("--only", default="", help="run only the jobs with this in their name")
    parser.add_argument("--repeat", type=int, default=3, help="take the fastest of so many runs")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    if not DATA.is_dir():
        sys.exit(f"The benchmark's data are not at {DATA}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options)
        bench.time([*SSPROJ, "run", DEMO, "--out", "demo"], repeat=1)  # compiles, if it must
        for jobs in (
            *(bluefin_jobs, one_fit_jobs, haddock_jobs),
            *(draws_jobs, template_jobs, drawn_biology_jobs, msy_jobs, small_jobs),
        ):
            jobs(bench)


if __name__ == "__main__":
    main()
