"""The folder of bootstraps. Files appear whole or not at all, so what is there is done."""

import gzip
import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssproj.errors import InputError
from ssproj.refits.workspace import CONSOLE, Failure
from ssproj.text import path_from
from ssproj.writing import write_whole, written_beside

_RECORD, _DATA, _FAILED, _WHY = "bootstrap.json", "data-sets", "failed", "failure.txt"
_LOGS = (CONSOLE, "warning.sso", "echoinput.sso", "*.ss", "*.par")


@dataclass(frozen=True)
class Store:
    folder: Path

    def report(self, number: int) -> Path:
        return self.folder / f"Report_{number:03}.sso.gz"

    def data_set(self, number: int) -> Path:
        return self.folder / _DATA / f"data_{number:03}.ss.gz"

    def logs(self, number: int | None) -> Path:
        """Of a refit that failed; or without a number, of the run that makes the data sets."""
        return self.folder / _FAILED / (_DATA if number is None else f"{number:03}")

    def check_apart_from(self, model: Path) -> None:
        for written in (self.folder, self.folder / _DATA, self.folder / _FAILED):
            whole = written.resolve()
            if any(each.exists() and each.samefile(model) for each in (whole, *whole.parents)):
                beside = path_from(Path(), model.resolve().parent / "bootstraps")
                raise InputError(
                    f"{written}: this is in the model's folder, which ssproj never writes to. "
                    f"Give a folder outside it, such as --out {beside}"
                )
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"--out {self.folder}: this is a file, not a folder")

    def check_origin(self, origin: dict[str, Any]) -> None:
        """Refuse to add to bootstraps of other inputs, another seed or another program."""
        # Looked for first, because another shard writes the record before any of these.
        held = [*self.folder.glob("Report*.sso*"), *(self.folder / _DATA).glob("data_*")]
        path, advice = self.folder / _RECORD, "Give another --out, or delete the folder."
        if not path.exists():
            if held:
                raise InputError(
                    f"{self.folder}: it holds {min(held).name}, and no {_RECORD} to say what "
                    f"that was made from. {advice}"
                )
            return
        try:
            record = json.loads(path.read_bytes())
            seed, before = record["seed"], dict(record["checksums"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path}: the file is damaged. {advice}") from None
        now = origin["checksums"]
        changed = [name for name in sorted({*before, *now}) if before.get(name) != now.get(name)]
        if changed:
            raise InputError(
                f"{self.folder}: its bootstraps were made with another {' and '.join(changed)}. "
                f"{advice}"
            )
        if seed != origin["seed"]:
            raise InputError(
                f"{self.folder}: its bootstraps were made with --seed {seed}, not "
                f"{origin['seed']}. Give that seed, or another --out."
            )

    def claim(self, origin: dict[str, Any]) -> None:
        """Of shards that start together the first writes the record, and all must agree with it."""
        path = self.folder / _RECORD
        with written_beside(path, f"{json.dumps(origin, indent=2)}\n".encode()) as unfinished:
            try:
                os.link(unfinished, path)
            except OSError:  # It exists, or the file system has no links.
                if not path.exists():
                    unfinished.replace(path)
        self.check_origin(origin)

    def failure(self, number: int) -> Failure | None:
        try:
            text = (self.logs(number) / _WHY).read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            return None
        kind, _, cause = text.strip().partition(": ")
        return Failure(kind, cause)

    def keep_failure(self, number: int | None, failure: Failure, run: Path) -> None:
        """With its inputs, so that the run can be repeated there."""
        self.forget_failure(number)
        logs = self.logs(number)
        for path in (path for pattern in _LOGS for path in run.glob(pattern)):
            if not path.name.startswith("data_"):
                write_whole(logs / path.name, path.read_bytes())
        if (run / "Report.sso").exists():
            write_compressed(logs / "Report.sso.gz", (run / "Report.sso").read_bytes())
        write_whole(logs / _WHY, f"{failure}\n".encode())

    def forget_failure(self, number: int | None) -> None:
        shutil.rmtree(self.logs(number), ignore_errors=True)


def write_compressed(path: Path, data: bytes) -> None:
    """Write a file compressed, and either whole or not at all."""
    write_whole(path, gzip.compress(data, 6, mtime=0))
