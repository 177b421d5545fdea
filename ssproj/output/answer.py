"""What the page says first, in plain sentences: the stock's state, the assumptions, the doubt."""

from collections.abc import Iterator
from typing import Any

from ssproj.output.digest import rows_by_variant
from ssproj.output.headings import ssb_unit
from ssproj.output.results import Results
from ssproj.text import shown

_Keys = dict[str, Any]

_MODELS = {
    "resample": "are drawn from those of past years",
    "empirical": "are drawn from the distribution of past years",
    "mean": "are the mean of past years",
    "fixed": "are a fixed number",
    "estimated": "are the assessment's own",
    "two_phase": "are drawn from past years with a like SSB",
    "beverton_holt": "follow a Beverton-Holt curve",
    "ricker": "follow a Ricker curve",
    "assessment": "follow the assessment's stock-recruit curve",
    "mixture": "follow one of several rules, by chance",
}
_SOURCES = {
    "covariance": "draws from its covariance",
    "posterior": "draws from its posterior",
    "bootstraps": "bootstrap fits",
    "table": "sets of starting numbers",
}
_SUBJECTS = {
    "stock": "the assessment",
    "harvest": "how the stock is fished",
    "solve": "how the stock is fished",
    "current_f": "how the stock is fished",
    "recruitment": "recruitment",
    "biology": "biology",
}


def title_of(record: _Keys) -> str:
    """Give the heading of the page."""
    settings = record["scenario"]["variants"][0]["settings"]
    start, name = settings["start_year"], record["scenario"]["name"]
    usual = f"Stock projection, {start}-{start + settings['years'] - 1}"
    return str(settings.get("title") or (usual if name == "scenario" else name))


def answer(results: Results) -> dict[str, list[str]]:
    """Sentences, under their headings."""
    record = results.record
    variants = [each["settings"] for each in record["scenario"]["variants"]]
    parts = {
        "Status": _status(results),
        "Outlook": _outlook(results),
        "Assumed": _assumed(variants),
        "Uncertainty": _uncertainty(record, variants),
    }
    return {heading: sentences for heading, each in parts.items() if (sentences := list(each))}


def _listed(words: list[str]) -> str:
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def _years(span: list[int]) -> str:
    return str(span[0]) if span[0] == span[1] else f"{span[0]}-{span[1]}"


def _ssb(value: float, record: _Keys) -> str:
    return shown(float(value)) + " t" * (ssb_unit(record) == "t")


def _range(row: _Keys) -> str:
    wide: bool = row["p95"] > row["p05"] * (1 + 1e-6)
    return f" (90% range {shown(row['p05'])} to {shown(row['p95'])})" * wide


def _last(rows: list[_Keys], quantity: str | None = None) -> _Keys | None:
    return next((row for row in reversed(rows) if row.get("quantity") == quantity), None)


def _status(results: Results) -> Iterator[str]:
    record = results.record
    label, history = next(
        iter(rows_by_variant(results, "history", first_only=True).items()), ("", [])
    )
    if not (last := _last(history, "ssb")):
        return
    variants = record["scenario"]["variants"]
    others = any(each["settings"]["stock"] != variants[0]["settings"]["stock"] for each in variants)
    whose = f" in the assessment of the variant {label}" * others
    several = len(variants[0]["settings"]["stock"].get("ensemble", ())) > 1
    whose = " in the first model of the ensemble" if several else whose
    ssb0 = None if others and "stock" not in variants[0] else record["stock"].get("ssb0")
    yield (
        f"In {last['year']}, spawning biomass (SSB) was {_ssb(last['estimate'], record)}"
        + _range(last) * (not several)
        + whose
        + (f", {last['estimate'] / ssb0:.0%} of the unfished level, SSB0." if ssb0 else ".")
    )
    kobe = _last(rows_by_variant(results, "kobe_history", first_only=True).get(label, []))
    if kobe and kobe["ssb_ratio"] >= 0:
        yield (
            f"That is {kobe['ssb_ratio']:.2f} times the SSB at maximum sustainable yield (MSY), "
            f"and fishing intensity was {kobe['intensity_ratio']:.2f} times that at MSY."
        )


def _outlook(results: Results) -> Iterator[str]:
    ends = {
        label: last
        for label, rows in rows_by_variant(results, "summary", quantity="ssb").items()
        if (last := _last(rows, "ssb"))
    }
    if len({row["year"] for row in ends.values()}) != 1:
        return
    (low, lowest), *_, (high, highest) = sorted(
        [*ends.items()] * 2, key=lambda each: each[1]["p50"]
    )
    opening, record = f"In {lowest['year']}, the median projected SSB is", results.record
    if len(ends) == 1:
        yield f"{opening} {_ssb(lowest['p50'], record)}{_range(lowest)}."
    else:
        yield (
            f"{opening} between {_ssb(lowest['p50'], record)} ({low}) and "
            f"{_ssb(highest['p50'], record)} ({high})."
        )


def _assumed(variants: list[_Keys]) -> Iterator[str]:
    first = variants[0]
    differing = [
        key for key in _SUBJECTS if any(each.get(key) != first.get(key) for each in variants)
    ]
    if subjects := list(dict.fromkeys(map(_SUBJECTS.__getitem__, differing))):
        yield f"The {len(variants)} variants differ in {_listed(subjects)}."
    if "current_f" not in differing:
        years = first["current_f"].get("years")
        whose = "the assessment's forecast" if years == "forecast" else years and _years(years)
        yield f"Fishing starts from the pattern by fleet and age of {whose or 'the given table'}."
    if not {"harvest", "solve"} & {*differing}:
        yield _in_phases("Fishing", list(map(_harvest, first["harvest"])), first["harvest"])
    if "recruitment" not in differing:
        phases = first["recruitment"]
        yield _in_phases("Recruits", list(map(_recruitment, phases)), phases)
    if "biology" not in differing:
        phases = _biology_phases(first)
        yield _in_phases(
            "Growth, maturity and natural mortality", list(map(_biology, phases)), phases
        )


def _in_phases(subject: str, texts: list[str], phases: list[_Keys]) -> str:
    starts = (phase["from"] for phase in phases[1:])
    years = [each["year"] if isinstance(each, dict) else each for each in starts]
    if len(texts) > 3:
        return f"{subject} {texts[0]} at first, and in the last of {len(texts)} phases {texts[-1]}."
    later = "".join(f"; from {year}, {text}" for year, text in zip(years, texts[1:], strict=True))
    return f"{subject} {texts[0]}{later}."


def _harvest(phase: _Keys) -> str:
    def level(value: Any, form: str) -> str:
        return "a value for each year" if isinstance(value, dict) else format(value, form)

    scaled = any(each["value"] != 1 for each in phase["f_multiplier"]) or phase["added_f"]
    f = "a changed F" if scaled or phase["apical_f"] else "current F"
    if "target_spr" in phase:
        f = f"the F for a spawning potential ratio of {level(phase['target_spr'], '.0%')}"
    elif "fbar" in phase:
        f = f"an Fbar of {level(phase['fbar'], 'g')}"
    catches = phase["catch"] or phase.get("catch_file") or phase.get("catch_from")
    rules = {
        "a control rule": "control_rule",
        "a buffer": "buffer",
        "shares": "shares",
        "caps": "caps",
    }
    under = [words for words, key in rules.items() if phase.get(key)]
    text = f"takes given catches, with any other fleets at {f}" if catches else f"is at {f}"
    return text + (f", under {_listed(under)}" if under else "")


def _recruitment(phase: _Keys) -> str:
    text = _MODELS[phase["model"]]
    if "years" in phase and phase["model"] in ("resample", "empirical", "mean"):
        text = text.replace("past years", _years(phase["years"]))
    factor = phase.get("multiplier", 1)
    return text + (f", times {factor:g}" if factor != 1 else "")


def _biology_phases(settings: _Keys) -> list[_Keys]:
    """A lone one is recorded as a mapping."""
    written = settings.get("biology") or {}
    return written if isinstance(written, list) else [written]


def _biology(phase: _Keys) -> str:
    years = phase.get("years")
    text = "stay as in the last assessed year"
    if years:
        text = "are as in " + (
            "the assessment's forecast" if years == "forecast" else _years(years)
        )
    return text + ", with multipliers" * ("multipliers" in phase)


def _is_random(rule: _Keys) -> bool:
    drawn = rule["model"] in ("resample", "empirical", "two_phase", "mixture")
    return drawn or rule.get("deviations", "none") != "none" or bool(rule.get("refit"))


def _uncertainty(record: _Keys, variants: list[_Keys]) -> Iterator[str]:
    entries = record.get("uncertainty") or [{"replicates": record["replicates"]}]
    counted = [each for each in entries if each["replicates"] > 1]
    sources = [
        f"{each['replicates']:,} {_SOURCES.get(each.get('source'), 'replicates')}"
        for each in counted
    ]
    sources += ["a CV on the starting numbers"] * any(each.get("numbers_vary") for each in entries)
    present = "the stock's present size" + (
        f" ({_listed(list(dict.fromkeys(sources)))})" if sources else ""
    )

    def rules(settings: _Keys) -> list[_Keys]:
        return [phase["control_rule"] for phase in settings["harvest"] if "control_rule" in phase]

    by_variant = {
        present: [each["replicates"] > 1 or bool(each.get("numbers_vary")) for each in entries],
        "future recruitment": [any(map(_is_random, each["recruitment"])) for each in variants],
        "future biology": [
            any({"cv", "draw"} & phase.keys() for phase in _biology_phases(each))
            for each in variants
        ],
        "how closely the fishery follows the rules": [
            any(phase["implementation_error"] for phase in each["harvest"]) for each in variants
        ],
        "what a control rule sees": [
            any(rule.get("observation_error") for rule in rules(each))
            for each in variants
            if rules(each)
        ],
    }
    included = [
        text + " in some cases only" * (not all(own))
        for text, own in by_variant.items()
        if any(own)
    ]
    left_out = [text for text, own in by_variant.items() if own and not any(own)]
    if included:
        yield f"The ranges and chances include uncertainty in {_listed(included)}."
    if left_out:
        yield f"{'They' if included else 'The results'} take as certain {_listed(left_out)}."
    if any(map(rules, variants)):
        yield "The assessment is not refitted as the control rule runs."
