"""`init`: a first scenario for a report, or a copy of an example."""

import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import jinja2

from ssproj.advice.proof import advice_of, as_its_author_has_it
from ssproj.engine.fishing.current_f import default_years
from ssproj.engine.stacking import batch_of_one
from ssproj.errors import InputError, ScenarioError, SsprojError, suggestion
from ssproj.readers.files import report_in
from ssproj.readers.ss3.forecast_file import forecast_file_beside
from ssproj.readers.ss3.report import read_report
from ssproj.scenario.load import load_scenario
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.sources.draws.source import USUAL_COUNT
from ssproj.sources.reports import has_forecast_of
from ssproj.stock import RECENT_YEARS, Stock
from ssproj.study.checks import check_projection
from ssproj.templates.author import Author, block, comment, inline, item
from ssproj.templates.choices import as_settings, first_choices
from ssproj.templates.facts import Facts, rounded
from ssproj.templates.neighbours import find_bootstraps, find_covariance, find_peels
from ssproj.text import path_from

TEMPLATES = ("kobe", "ices", "west-coast", "alaska", "rebuilding", "bluefin")

_NAMES = ("forecast", *TEMPLATES, "ices-refpoints")
_WHOLE_FORECAST = ("forecast", "west-coast")  # These take all of the author's harvest.
_IN_CONTINUOUS_F = ("ices", "ices-refpoints")  # Their Fbar cannot be a harvest rate.

_PACKAGE = Path(__file__).parents[1]
_R_FILE = _PACKAGE / "templates" / "ssproj.R"


def copy_example(name: str, folder: Path) -> Path | None:
    """Copy an example into a folder, and give the path of its scenario, if it has one."""
    # A wheel carries the examples inside the package; a checkout has them beside it.
    home = next(
        each for each in (_PACKAGE / "examples", _PACKAGE.parent / "scenarios") if each.is_dir()
    )
    examples = {each.name: each for each in sorted(home.iterdir()) if each.is_dir()}
    if name.casefold() not in examples:
        raise InputError(f'--example: there is none called "{name}". {suggestion(name, examples)}')
    source = examples[name.casefold()]
    files = [path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()]
    files = [file for file in files if file.parts[0] != "results"]
    _refuse_existing(*(folder / file for file in files))
    try:
        for file in files:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / file, folder / file)
    except OSError as error:
        raise SsprojError(f"{folder}: cannot be written: {error.strerror}") from None
    return folder / "scenario.yaml" if (source / "scenario.yaml").exists() else None


def r_file_in(folder: Path) -> Path:
    """Give the path for ssproj.R, unless a file that differs from ours is there."""
    path = folder / _R_FILE.name
    if not (path.is_file() and path.read_bytes() == _R_FILE.read_bytes()):
        _refuse_existing(path)
    return path


def write_r_file(folder: Path) -> Path:
    """Write ssproj.R into a folder, and give its path."""
    path = r_file_in(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(_R_FILE, path)
    except OSError as error:
        raise SsprojError(f"{path}: cannot be written: {error.strerror}") from None
    return path


def write_scenario(
    report: Path,
    folder: Path,
    template: str | None = None,
    warn: Callable[[list[str]], None] = lambda warnings: None,
) -> Path:
    """Write a first scenario for a report, and give its path."""
    if template is not None and (template := template.casefold().replace("_", "-")) not in _NAMES:
        raise InputError(
            f'--template: there is none called "{template}". {suggestion(template, _NAMES)}'
        )
    path, report = folder / "scenario.yaml", report_in(report)
    _refuse_existing(path)
    stock = read_report(report)[0]
    if template not in _IN_CONTINUOUS_F:
        stock = as_its_author_has_it(stock)
    author, warnings = _author_of(stock, template)
    try:
        try:
            text = _scenario_text(stock, report, folder, template, author, warnings)
            if template or author:
                _try_out(text, stock)
        except ScenarioError as error:
            if not author or template == "forecast":
                raise
            warnings = [f"{author.rules.path}: its settings are not used: {error.cause}."]
            text = _scenario_text(stock, report, folder, template, None, warnings)
            if template:
                _try_out(text, stock)
    except ScenarioError as error:
        if not template:
            raise
        raise InputError(
            f"{report}: the template {template} does not apply: {error.cause}"
        ) from None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise SsprojError(f"{path}: cannot be written: {error.strerror}") from None
    warn(warnings)
    return path


def _author_of(stock: Stock, template: str | None) -> tuple[Author | None, list[str]]:
    """The author's forecast, if it can be used, and what is to be said of it."""
    try:
        advice = advice_of(stock)
    except InputError as error:
        if template == "forecast":
            raise
        return None, [f"{error}. The forecast's settings are not used."]
    if template == "forecast" and not advice:
        found = forecast_file_beside(Path(stock.name))
        cause = f"{found.name} asks for no forecast" if found else "no forecast.ss lies beside it"
        raise InputError(f"{stock.name}: the template forecast does not apply: {cause}")
    if not advice or template not in _WHOLE_FORECAST:
        return advice and Author(advice), []
    author = Author(advice)
    unsaid = [
        f"Not as in {author.file}: {text}." for text in author.left_out if text not in author.miss
    ]
    return author, [author.miss] * bool(author.miss) + unsaid


def _try_out(text: str, stock: Stock) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "scenario.yaml")).write_text(text, encoding="utf-8")
        for variant in load_scenario(path).variants:
            check_projection(ResolvedVariant(**vars(variant)), batch_of_one(stock))


def _refuse_existing(*paths: Path) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise InputError(
                f"{path}: it exists already, and is left as it is. Choose a folder with --out."
            )


def _quoted(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z_./][\w./*-]*", text) and not re.fullmatch(
        r"(?i)true|false|null|\.\d.*", text
    )
    return text if plain else json.dumps(text, ensure_ascii=False)


def _simulations(template: str | None, replicates: int, are_draws: bool) -> int:
    """For each replicate. Stochastic MSY runs each trajectory some forty times, and for longer."""
    if template == "ices-refpoints":
        return math.ceil(1000 / max(replicates, 1))
    return 10 if are_draws else max(20, 1000 // max(replicates, 1))


def _scenario_text(
    stock: Stock,
    report: Path,
    folder: Path,
    template: str | None,
    author: Author | None,
    warnings: list[str],
) -> str:
    structure = stock.structure
    pattern, replicates, sample = find_bootstraps(stock, report)
    follows = partial(has_forecast_of, sample, stock, with_selectivity=True)
    if author and not follows(False):
        cause = "the bootstraps beside the report do not have its forecast"
        raise ScenarioError((), cause)
    covariance, fault = (None, "") if pattern else find_covariance(stock, report)
    peels, peels_fault = find_peels(stock, report)
    warnings += [peels_fault] * bool(peels_fault and peels_fault not in warnings)
    replicates = USUAL_COUNT if covariance else replicates
    years = min(round(30 / sum(structure.season_lengths)), 360)
    choices = first_choices(stock, years, follows)
    beside = re.sub(r"([*?[])", r"[\1]", Path(path_from(folder, report)).parent.as_posix())

    def from_the_folder(pattern: str) -> str:
        return pattern and _quoted(pattern if beside == "." else f"{beside}/{pattern}")

    recent = stock.series.fleet_catch[: structure.last_year - structure.first_year + 1][
        -RECENT_YEARS:
    ]
    catches = recent.sum(axis=1).mean(axis=0)
    largest = int(catches.argmax())
    words = [word if word.isdigit() else _quoted(word) for word in structure.fleet_words]
    facts = Facts(as_settings(choices, stock, years, author), stock)
    if template not in (None, "forecast") and (objection := facts.objection(template or "")):
        raise ScenarioError((), objection)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PACKAGE / "templates"),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {each.__name__: each for each in (rounded, inline, block, item, comment)}
    miss = author.miss if author and template in _WHOLE_FORECAST else ""
    counted = [words[structure.fleets.index(fleet)] for fleet in choices.yield_fleets]
    held = [words[structure.fleets.index(fleet)] for fleet in stock.bycatch]
    if author:
        counted = list(map(inline, author.translation.yield_fleets))
        held = list(map(inline, author.keys.get("fixed_fleets", ())))
    recruited = stock.history("recruits")[0]
    return environment.get_template(
        f"{template or 'first'}.yaml.jinja"
    ).render(
        facts=facts,
        author=author,
        is_whole=template in _WHOLE_FORECAST,
        removals=author.removals if author else {},
        miss=miss.replace(f"{report.parent}{os.sep}", ""),
        remarks=[text.replace(f"{report.parent}{os.sep}", "") for text in warnings if text != miss],
        of_yield=f", fleets: [{', '.join(counted)}]" if counted else "",
        words=words,
        start=structure.last_year + 1,
        steps=max(round(1 / sum(structure.season_lengths)), 1),  # in a year
        unfished="ssb0" if stock.curve else "ssbeq",
        discards=(stock.biology.retained_weight != stock.biology.catch_weight).any(),
        recruit_years=choices.main_years or (recruited[0], recruited[-1]),
        stock=stock,
        structure=structure,
        report=_quoted(path_from(folder, report)),
        bootstraps=from_the_folder(pattern),
        retrospectives=from_the_folder(peels),
        replicates=replicates,
        covariance=covariance and covariance.name,
        covariance_fault=fault,
        simulations=_simulations(template, replicates, bool(covariance)),
        years=years,
        f_years=default_years(stock),
        choices=choices,
        bycatch=held,
        yield_fleets=counted,
        fleets=zip(structure.fleets, catches, strict=True),
        largest=words[largest],
        cap=f"{float(f'{0.8 * catches[largest]:.2g}'):g}",
        main_fleets=[words[place] for place in sorted((-catches).argsort()[:6]) if catches[place]],
        young=min(2, math.ceil(structure.ages[-1] / 3)),
    )
