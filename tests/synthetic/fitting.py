"""Models that are fitted to data simulated from themselves, so that the truth is known."""

import shutil
from dataclasses import replace
from pathlib import Path

from .draw import Dice
from .inputs import write_model
from .model import Block, Curve, Fit, Fleet, Model, Rules, Trend
from .run import run_model

PLAIN = Model(
    first_year=1981,
    last_year=2010,
    forecast_years=10,
    sexes=1,
    max_age=12,
    fleets=(
        Fleet("Trawl", rate=0.22, selectivity=Curve("age", 3.5, 1.5)),
        Fleet("Survey", "survey", selectivity=Curve("age", 2, 1.5)),
    ),
    f_method="hybrid",
    max_bias_adjustment=1,
    fit=Fit(),
)


def random_fit(seed):
    """Mix regimes, blocks, trends, forms of M, what is estimated, and the forecast's rules."""
    dice, end = Dice(seed), PLAIN.last_forecast_year
    estimated = {"R0", "selectivity"} | {name for name in ("M", "steepness") if dice.chance(0.5)}
    changing = dice.choice([None, "regime", "regime", "R0", "M", "steepness"])
    change = dice.choice([-1, 1]) * dice.between(0.15, 0.3)
    is_trend = dice.chance(0.35)
    rules = Rules(
        kind=dice.choice([1, 1, 2, 4]),
        method=dice.choice([0, 1, 2]),
        trigger=dice.between(0.3, 0.45),
        recruits=(dice.choice([0, 0, 0, 1, 2, 3, 4]), 1),
        recruit_years=dice.choice([(-999, 0), (-12, -3)]),
    )
    return replace(
        PLAIN,
        seed=seed,
        sexes=dice.choice([1, 2]),
        sigma_r=dice.between(0.3, 0.6),
        m_breakpoints=(1, 5) if "M" in estimated and dice.chance(0.4) else (),
        blocks=(Block(changing, 1998, end, change),) if changing and not is_trend else (),
        trends=(Trend(changing, 1998, change),) if changing and is_trend else (),
        rules=rules,
        fit=Fit(
            estimated=frozenset(estimated),
            changes_estimated=True,
            forecast_deviations=dice.chance(0.5),
            catches_see_deviations=dice.chance(0.5),
        ),
    )


def fit_model(model, folder, executable):
    """Fit a model to data simulated from it, and give the reports of the truth and the fit."""
    folder = Path(folder)
    write_model(replace(model, has_true_future=True), folder / "truth")
    truth = run_model(folder / "truth", executable)
    write_model(model, folder / "fit")
    shutil.copyfile(folder / "truth" / "data_boot_001.ss", folder / "fit" / "data.ss")
    return truth, run_model(folder / "fit", executable, timeout=600, options=())
