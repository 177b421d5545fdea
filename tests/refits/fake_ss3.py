"""A stand-in for Stock Synthesis, and a model folder for it.

It reads starter.ss by position and writes files as the version that it plays does. Its reports
are copies of a real one, with the data set's heading added. `plan.json` beside it gives the
version and the fate of each refit, and `calls/` gets the inputs of each run.
"""

import json
import lzma
import os
import random
import re
import subprocess
import sys
import time
from pathlib import Path

STARTER = """\
#C a model
stock.dat
stock.ctl
0 # initial values
0 # screen detail
1 # detailed output
0 # checkup
0 # trace
1 # cumulative report
1 # priors
1 # soft bounds
1 # data files
7 # last phase
0 # burn-in
1 # thinning
0.1 # jitter
-1 # first SD year
-2 # last SD year
0 # extra SD years
0.0001 # convergence
0 # retrospective year
1 # summary age
1 # depletion basis
1 # depletion fraction
4 # SPR basis
1 # F units
0 # F basis
0 # MCMC detail
0 # ALK tolerance
3.30
"""


def install(program, report, version=25, **fates):
    """Fates are lists of data sets, by `crash`, `hang`, `diverge`, `nan` and `cut`."""
    program = Path(program)
    (program.parent / "calls").mkdir(parents=True, exist_ok=True)
    source = Path(__file__).read_text(encoding="utf-8")
    program.write_text(f"#!{sys.executable} -S\n{source}", encoding="utf-8")
    program.chmod(0o755)
    plan = {"report": str(report), "version": version, **fates}
    (program.parent / "plan.json").write_text(json.dumps(plan), encoding="utf-8")


def write_fitted_model(folder, report):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, data in {
        "starter.ss": STARTER.encode(),
        "stock.dat": b"observed\n999\n",
        "stock.ctl": b"0 # tags\n-9999 1 0\n999\n",
        "forecast.ss": b"10 # forecast years\n999\n",
        "ss3.par": b"# fitted\n999\n",
        "Report.sso": lzma.decompress(Path(report).read_bytes()),
    }.items():
        Path(folder, name).write_bytes(data)


def _simulate(count, seed, version):
    stream = random.Random(seed)
    sets = [
        f"#_bootstrap file: {number}{f'  irand_seed: {seed} ' * (version >= 15)}\n"
        f"{stream.random()}\n#\n999\n\n"
        for number in range(1, count + 1)
    ]
    stamp = f"#_Start_time: {time.time()}\n"
    if version < 19:
        head = f"{stamp}#_observed data:\n1\n999\n\n#_expected values with no error added\n2\n999\n"
        Path("data.ss_new").write_bytes(f"{head}{''.join(sets)}ENDDATA\n".encode())
    for number, text in enumerate(sets if version >= 19 else (), 1):
        Path(f"data_boot_{number:03}.ss").write_bytes((stamp + text).encode())
    adjustments = Path("control.ss").read_bytes().partition(b"# tags\n")[2]
    Path("control.ss_new").write_bytes(b"# Input variance adjustments factors:\n" + adjustments)


def _fatal(text):
    Path("warning.sso").write_text(f"Warning 1 Fatal Error! {text}\n", encoding="utf-8")
    sys.exit(1)


def _main(home):
    plan = json.loads((home / "plan.json").read_bytes())
    version = plan["version"]
    inputs = {path.name: path.read_bytes().decode("latin-1") for path in Path().glob("*.ss")}
    words = re.sub("#.*", "", inputs["starter.ss"]).split()
    found = re.search(r"#_bootstrap file: (\d+).*\n.*\n", inputs[words[0]])
    number = int(found[1]) if found else 0
    inputs["par"] = Path("ss3.par" if version >= 23 else "ss.par").read_text(encoding="utf-8")
    (home / "calls" / f"{number}-{os.getpid()}").write_text(json.dumps(inputs), encoding="utf-8")
    if words[4] == "3" and version < 16:
        _fatal("starter.ss has a custom list")
    rest = words[words.index("-999") + 1 :] if words[4] == "3" else words[5:]
    data_files, phase, closing = int(rest[5]), int(rest[6]), rest[21:-1]
    if len(closing) > 2 and version < 15:
        _fatal("error reading finish_starter in starter.ss")

    report = lzma.decompress(Path(plan["report"]).read_bytes())
    if version < 16:
        report = re.sub(rb"\n[YN] +\S+ report:\d+.*| report:\d+", b"", report)
    if number in plan.get("crash", ()):
        _fatal("the stock crashed")
    if number in plan.get("hang", ()):
        child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(60)"])
        (home / "unfinished").write_text(f"{os.getpid()} {child.pid}", encoding="utf-8")
        (home / "unfinished").replace(home / "hanging")
        try:
            for _ in range(1200):
                print("iterating", flush=True)
                time.sleep(0.05)
        finally:
            child.kill()
    for fate, gradient in (("diverge", b"35.2"), ("nan", b"nan")):
        if number in plan.get(fate, ()):
            report = re.sub(rb"(?<=Convergence_Level: )\S+", gradient, report)
    if number in plan.get("cut", ()):
        report = report[: len(report) // 3]
    if phase == 0:
        _simulate(data_files - 2, int(closing[2]) if closing[2:] else time.time_ns(), version)
    first, _, others = report.partition(b"\n")
    Path("Report.sso").write_bytes(first + b"\n" + (found[0].encode() if found else b"") + others)


if __name__ == "__main__":
    _main(Path(__file__).parent)
