"""What the page says first, in plain sentences: the stock's state, the assumptions, the doubt."""

from collections.abc import Iterator
from typing import Any

from ssproj.output.assumptions import assumed, biology_phases, listed
from ssproj.output.digest import rows_by_variant
from ssproj.output.headings import ssb_unit
from ssproj.output.results import Results
from ssproj.scenario.load import variant_label
from ssproj.scenario.recruitment import FITTED
from ssproj.text import shown

_Keys = dict[str, Any]

_SOURCES = {
    "covariance": "draws from its covariance",
    "posterior": "draws from its posterior",
    "bootstraps": "bootstrap fits",
    "table": "sets of starting numbers",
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
        "Assumed": assumed(variants, _multiples(results)),
        "Uncertainty": _uncertainty(record, variants),
    }
    return {heading: sentences for heading, each in parts.items() if (sentences := list(each))}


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
    yield from _against_msy(results, [each["settings"] for each in variants])


def _against_msy(results: Results, variants: list[_Keys]) -> Iterator[str]:
    """Each variant has its own MSY. One that changes the stock's future says least of its past."""
    by_label = rows_by_variant(results, "kobe_history")
    labels = [
        variant_label(each["variant"], each["parameters"])
        for each in results.record["scenario"]["variants"]
    ]
    known = [
        (label, settings, last)
        for label, settings in zip(labels, variants, strict=True)
        if settings["stock"] == variants[0]["stock"]
        and (last := _last(by_label.get(label, [])))
        and last["ssb_ratio"] >= 0
    ]
    if not known:
        return
    label, settings, kobe = min(known, key=lambda each: _changes_msy(each[1]))
    f = "annual F" if settings.get("f_basis") else "fishing intensity"
    yield (
        f"That is {kobe['ssb_ratio']:.2f} times the SSB at maximum sustainable yield (MSY), "
        f"and {f} was {kobe['intensity_ratio']:.2f} times that at MSY."
    )
    differ = (
        len({f"{last['ssb_ratio']:.2f} {last['intensity_ratio']:.2f}" for *_, last in known}) > 1
    )
    if differ:
        yield f"The variants differ in their MSY, and this is that of {label}."
    if _changes_msy(settings):
        yield "That MSY rests on a biology or on recruits that the scenario has changed."


def _changes_msy(settings: _Keys) -> bool:
    reference = settings.get("reference", {})
    biology = reference.get("biology") or biology_phases(settings)[-1]
    recruits = reference.get("recruitment") or settings["recruitment"][-1]
    stated = {"steepness", "r0", "ssb0", "alpha", "recruits", "values", "hockey_stick"} & {
        *recruits
    }
    return (
        "multipliers" in biology
        or recruits.get("multiplier", 1) != 1
        or bool(stated)
        or recruits["model"] in FITTED
    )


def _multiples(results: Results) -> list[float]:
    """Those of F that the variants were solved for, in the projection if there is one."""
    files = results.record.get("files", {}).items()
    if "summary" in results and any(
        file.startswith("solution.") and by != "run" for file, by in files
    ):
        return []
    rows = (row for own in rows_by_variant(results, "solution").values() for row in own)
    return [row["value"] for row in rows if row["parameter"] == "f_multiplier"]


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
        f" ({listed(list(dict.fromkeys(sources)))})" if sources else ""
    )

    def rules(settings: _Keys) -> list[_Keys]:
        return [phase["control_rule"] for phase in settings["harvest"] if "control_rule" in phase]

    selectivity = [
        any("draw" in own.get("current_f", {}) for own in (each, *each["harvest"]))
        for each in variants
    ]
    by_variant = {
        present: [each["replicates"] > 1 or bool(each.get("numbers_vary")) for each in entries],
        "future recruitment": [any(map(_is_random, each["recruitment"])) for each in variants],
        "future biology": [
            any({"cv", "draw"} & phase.keys() for phase in biology_phases(each))
            for each in variants
        ],
        **({"future selectivity": selectivity} if any(selectivity) else {}),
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
        yield f"The ranges and probabilities include uncertainty in {listed(included)}."
    if left_out:
        yield f"{'They' if included else 'The results'} take as certain {listed(left_out)}."
    if any(map(rules, variants)):
        yield "The assessment is not refitted as the control rule runs."
