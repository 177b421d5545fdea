"""Run Stock Synthesis on a folder of input files. By default it estimates nothing."""

import shutil
import subprocess
from pathlib import Path


def run_model(folder, executable, timeout=120, options=("-nohess", "-stopph", "0")):
    """Return the path of Report.sso, or raise RuntimeError with Stock Synthesis's complaints."""
    folder = Path(folder)
    report, warnings = folder / "Report.sso", folder / "warning.sso"
    for stale in (report, warnings):
        stale.unlink(missing_ok=True)
    program = Path(shutil.which(executable) or executable).resolve()
    result = subprocess.run(
        [program, *options],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=timeout,
        check=False,
    )
    if result.returncode == 0 and "Run has completed" in result.stdout and report.exists():
        return report
    said = warnings.read_text(encoding="utf-8", errors="replace") if warnings.exists() else ""
    raise RuntimeError(
        f"Stock Synthesis failed in {folder} with status {result.returncode}:\n"
        f"{said[-2000:]}\n{result.stdout[-1000:]}"
    )
