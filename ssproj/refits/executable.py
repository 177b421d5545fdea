"""Finding the user's Stock Synthesis."""

import os
import shutil
from pathlib import Path

from ssproj.errors import InputError
from ssproj.text import user_path

_WHERE = (
    "Download it from https://github.com/nmfs-ost/ss3-source-code/releases, or in R with "
    "r4ss::get_ss3_exe(), in the version that fitted the model."
)
_SYSTEMS = ("win",) if os.name == "nt" else ("linux", "osx", "osx_arm64")
_NAMES = (
    "ss3",
    "ss3_opt",
    *(f"{stem}_{system}" for stem in ("ss3", "ss3_opt", "ss", "ss_opt") for system in _SYSTEMS),
    # On Linux, ss is a tool of the system.
    *(["ss"] if os.name == "nt" else []),
)


def find_executable(given: str | Path | None, model: Path) -> Path:
    """Find the user's Stock Synthesis."""
    written = given or os.environ.get("SSPROJ_SS3")
    if not written:
        if found := next(filter(None, map(shutil.which, _NAMES)), None):
            return _checked(Path(found), found)
        # A program that came with someone's model is run only when asked for.
        beside = [each for name in _NAMES for each in (model / name, model / f"{name}.exe")]
        hint = next((f"--ss3 {each}" for each in beside if each.is_file()), "--ss3 PATH")
        raise InputError(
            f"Stock Synthesis (ss3) is not on the PATH. Give {hint}, or set SSPROJ_SS3. {_WHERE}"
        )
    place = f"--ss3 {written}" if given else f"SSPROJ_SS3={written}"
    path = user_path(written)
    for candidate in (path, Path(f"{path}.exe"), shutil.which(path)):
        if candidate and Path(candidate).is_file():
            return _checked(Path(candidate), place)
    if path.is_dir():
        raise InputError(f"{place}: this is a folder. Give the program itself.")
    raise InputError(f"{place}: no such program. {_WHERE}")


def _checked(path: Path, place: str) -> Path:
    if path.suffix.casefold() in (".bat", ".cmd"):
        raise InputError(f"{place}: a batch file needs a shell. Give the .exe itself.")
    if not os.access(path, os.X_OK):
        raise InputError(f"{place}: not allowed to run. Allow it with: chmod +x {path}")
    return path.absolute()
