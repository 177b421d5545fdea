"""What a run assumed, in sentences made from the settings of its resolved variants.

Each sentence knows the keys that it speaks of. It names any other key that is not at its default,
so that a new key can leave a sentence incomplete, and never false.
"""

from collections.abc import Collection, Iterator
from typing import Any

from pydantic import BaseModel

from ssproj.scenario.biology import BiologyPhase
from ssproj.scenario.harvest import CurrentF, HarvestPhase
from ssproj.scenario.recruitment import RecruitmentPhase

Keys = dict[str, Any]

_MODELS = {
    "resample": "are drawn from those of past years",
    "empirical": "are drawn from the distribution of past years",
    "mean": "are the mean of past years",
    "fixed": "are a fixed number",
    "estimated": "are the assessment's own",
    "two_phase": "are drawn from past years with a like SSB",
    "beverton_holt": "follow a Beverton-Holt curve",
    "ricker": "follow a Ricker curve",
    "segmented": "follow a segmented curve",
    "likeliest": "follow the likeliest of several fitted curves",
    "assessment": "follow the assessment's stock-recruit curve",
    "mixture": "follow one of several rules, by chance",
}
_SUBJECTS = {
    "stock": "the assessment",
    "start_multiplier": "the starting numbers",
    **dict.fromkeys(("harvest", "solve", "current_f", "fixed_fleets"), "how the stock is fished"),
    "recruitment": "recruitment",
    "biology": "biology",
}
_LEVELS = {
    "target_spr": ("the F for a spawning potential ratio of", ".0%"),
    "fbar": ("an Fbar of", "g"),
    "annual_f": ("an annual F of", "g"),
}
_RULES = {
    "control_rule": "a control rule",
    "buffer": "a buffer",
    "shares": "shares",
    "caps": "caps",
}
_CATCHES = ("catch", "catch_file", "catch_from")
# The sentence on uncertainty speaks of these.
_OF_CHANCE = ("deviations", "sigma", "autocorrelation", "cutoff", "implementation_error", "cv")


def listed(words: list[str]) -> str:
    """Join words as a sentence would."""
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def biology_phases(settings: Keys) -> list[Keys]:
    """Give them as a list. A lone one is recorded as a mapping."""
    written = settings.get("biology") or {}
    return written if isinstance(written, list) else [written]


def assumed(variants: list[Keys], multiples: list[float]) -> Iterator[str]:
    """Say what all the variants share. `multiples` are those of F that were solved for."""
    first = variants[0]
    keys = dict.fromkeys([*_SUBJECTS, *(key for each in variants for key in each)])
    differing = [key for key in keys if any(each.get(key) != first.get(key) for each in variants)]
    if subjects := list(dict.fromkeys(_SUBJECTS.get(key, f'"{key}"') for key in differing)):
        yield f"The {len(variants)} variants differ in {listed(subjects)}."
    if "start_multiplier" in first and "start_multiplier" not in differing:
        by = first["start_multiplier"]
        factor = "1 / (1 + Mohn's rho)" if by == "rho" else ", ".join(f"{each:g}" for each in by)
        yield f"The starting numbers are the assessment's times {factor}."
    with_rates = [each.get("stock", {}).get("catch_equation") == "pope" for each in variants]
    if any(with_rates):
        where = "Each" if all(with_rates) else "In some variants each"
        yield f"{where} season's catch is taken at its midpoint, and every F is a harvest rate."
    if "current_f" not in differing:
        yield _current_f(first["current_f"])
    if not {"harvest", "solve", "fixed_fleets"} & {*differing}:
        yield _in_phases("Fishing", list(map(_harvest, first["harvest"])), first["harvest"])
        if fixed := first.get("fixed_fleets"):
            yield f"The fixed fleets ({', '.join(fixed)}) keep their F unless a key names them."
        if "solve" in first and "parameter" not in first["solve"]:
            multiple = f"{multiples[0]:.3g}" if len(multiples) == 1 else "each variant's own factor"
            yield f"In the last phase, that F is multiplied by {multiple} to meet the goal."
    if "recruitment" not in differing:
        phases = first["recruitment"]
        yield _in_phases("Recruits", list(map(_recruitment, phases)), phases)
    if "biology" not in differing:
        phases = biology_phases(first)
        subject = "Growth, maturity and natural mortality"
        yield _in_phases(subject, list(map(_biology, phases)), phases)


def _others(section: Keys, model: type[BaseModel], said: Collection[str]) -> str:
    """The end of a sentence, which names the keys that it has not spoken of."""
    usual = {field.alias or name: field.default for name, field in model.model_fields.items()}
    names = [
        f'"{key}"'
        for key, value in section.items()
        if key not in (*said, *_OF_CHANCE, "from") and value not in ([], {}, usual.get(key))
    ]
    return f", as changed by {listed(names)} in the settings" if names else ""


def _years(span: list[int]) -> str:
    return str(span[0]) if span[0] == span[1] else f"{span[0]}-{span[1]}"


def _in_phases(subject: str, texts: list[str], phases: list[Keys]) -> str:
    starts = (phase["from"] for phase in phases[1:])
    years = [
        f"season {each['season']} of {each['year']}" if isinstance(each, dict) else each
        for each in starts
    ]
    if len(texts) > 3:
        return f"{subject} {texts[0]} at first, and in the last of {len(texts)} phases {texts[-1]}."
    later = "".join(f"; from {year}, {text}" for year, text in zip(years, texts[1:], strict=True))
    return f"{subject} {texts[0]}{later}."


def _whose(years: Any) -> str:
    names = {"forecast": "the assessment's forecast", "benchmarks": "the assessment's benchmarks"}
    return _years(years) if isinstance(years, list) else names.get(years, "the given table")


def _current_f(keys: Keys) -> str:
    years, said = _whose(keys.get("years")), ("years", "average", "fleet_share", "selectivity")
    text = f"the pattern by fleet and age of {years}"
    if "selectivity" in keys:
        text = (
            f"the fleets' efforts of {years}, at the selectivity of {_whose(keys['selectivity'])}"
        )
    return f"Fishing starts from {text}{_others(keys, CurrentF, said)}."


def _harvest(phase: Keys) -> str:
    f = "current F"
    for key, (words, form) in _LEVELS.items():
        if key in phase:
            by_year = isinstance(phase[key], dict)
            f = f"{words} {'a value for each year' if by_year else format(phase[key], form)}"
    if target := phase.get("f_at"):
        level = target if isinstance(target, str) else target["level"]
        f = {"f0.1": "F0.1", "msy": "Fmsy"}.get(level, f"the F whose equilibrium SSB is {level}")
    factors = [each for each in phase["f_multiplier"] if each["value"] != 1]
    said = [*_LEVELS, *_RULES, *_CATCHES, "f_at", "found_at", "overfishing"]
    if [each | {"value": 1} for each in factors] in ([], [{"value": 1, "fleets": ["all"]}]):
        f = f"{factors[0]['value']:g} times {f}" if factors else f
        said.append("f_multiplier")
    under = [words for key, words in _RULES.items() if phase.get(key)]
    has_catches = any(map(phase.get, _CATCHES))
    text = f"takes given catches, with any other fleets at {f}" if has_catches else f"is at {f}"
    text += _others(phase, HarvestPhase, said)
    return text + (f", under {listed(under)}" if under else "")


def _recruitment(phase: Keys) -> str:
    text, factor = _MODELS[phase["model"]], phase.get("multiplier", 1)
    if "values" in phase:
        text = text.replace("past years", "the given values")
    if "years" in phase:
        text = text.replace("past years", _years(phase["years"]))
    of_model = (
        "recruits",
        "threshold",
        "steepness",
        "r0",
        "ssb0",
        "alpha",
        "beta",
        "refit",
        "breakpoint",
        "curves",
        "rules",
    )
    said = ("model", "years", "values", "multiplier", "draw", *of_model)
    return (
        text
        + (f", times {factor:g}" if factor != 1 else "")
        + _others(phase, RecruitmentPhase, said)
    )


def _biology(phase: Keys) -> str:
    years = phase.get("years")
    text = f"are as in {_whose(years)}" if years else "stay as in the last assessed year"
    return text + _others(phase, BiologyPhase, ("years",))
