"""Damage forecast files at random, and give each to the reader and to the translation.

    python tests/fuzz/forecast.py MINUTES FOLDER...

Each folder holds a report and its forecast file. Anything but a result or a refusal is printed.
"""

import random
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import ssproj
from ssproj.advice.proof import advice_of
from ssproj.readers.ss3.forecast_file import forecast_file_beside

WORDS = [
    "0",
    "1",
    "2",
    "3",
    "4",
    "5",
    "6",
    "-1",
    "-2",
    "99",
    "999",
    "-999",
    "-9999",
    "-12345",
    "0.5",
    "1e-300",
    "1e30",
    "1e400",
    "2005",
    "nan",
    "x",
    "#",
    "\x00",
    "é",
]


def damaged(data, dice):
    lines = [line.partition("#")[0].split() for line in data.decode(errors="replace").splitlines()]
    lines = [line for line in lines if line]
    for _ in range(dice.choice([1, 1, 1, 2, 5])):
        at, kind = dice.randrange(len(lines)), dice.random()
        if kind < 0.8:
            lines[at][dice.randrange(len(lines[at]))] = dice.choice(WORDS)
        elif kind < 0.9:
            lines.insert(at, list(dice.choice(lines)))
        else:
            del lines[at]
    text = dice.choice(["\n", "\r\n", "\r", "\t"]).join(map(" ".join, lines)).encode()
    return text[: dice.randrange(len(text))] if dice.random() < 0.05 else text


def main(minutes, *folders):
    warnings.simplefilter("error", RuntimeWarning)
    stocks, counts = list(map(ssproj.load_stock, folders)), Counter()
    end, seed = time.monotonic() + 60 * float(minutes), 0
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < end:
            dice, seed = random.Random(seed), seed + 1
            stock = dice.choice(stocks)
            data = forecast_file_beside(Path(stock.name)).read_bytes()
            Path(folder, "forecast.ss").write_bytes(damaged(data, dice))
            try:
                advice = advice_of(replace(stock, name=str(Path(folder, "Report.sso"))))
                counts["missed" if advice and advice.miss else "read"] += 1
            except ssproj.InputError:
                counts["refused"] += 1
            except Exception:
                counts["crashed"] += 1
                print(f"seed {seed - 1}, {stock.name}:\n{traceback.format_exc(-2)}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main(*sys.argv[1:])
