"""Write keys.md from the scenario's schema: python docs/make_keys.py"""

import re
from pathlib import Path

from ssproj.scenario.schema import scenario_schema

PAGE = Path(__file__).with_name("keys.md")
OPENING = """# Keys

This page lists every key of a scenario. [Writing a scenario](scenario.md) explains the terms
and how the keys work together, and [Harvest](harvest.md) does so for fishing. The text comes from
`ssproj schema`, so an [editor](scenario.md#help-from-an-editor) shows the same.
"""
# Each heading, with the parts of the schema whose keys it lists. "" is the top level.
SECTIONS = {
    "Top level": [""],
    "`stock`": ["StockFiles"],
    "`stock.draws`": ["FitDraws"],
    "`stock.ensemble`": ["EnsembleModel"],
    "`stock.table`": ["TableStock"],
    "`current_f`": ["CurrentF", "FPeriod"],
    "`f_basis`": ["FBasis"],
    "`biology`": ["BiologyPhase", "BiologyRule"],
    "`biology.multipliers`": ["Multipliers"],
    "`biology.cv`": ["BiologyCv"],
    "`recruitment`": ["RecruitmentPhase", "RecruitmentRule", "WeightedRule"],
    "`harvest`": ["HarvestPhase"],
    "`harvest.from`": ["Moment"],
    "`harvest.f_multiplier`": ["Adjustment"],
    "`harvest.catch`": ["Catch"],
    "`harvest.caps`": ["Cap"],
    "`also`": ["AgeClass"],
    "`harvest.transfers`": ["Transfer"],
    "`harvest.shares`": ["Shares"],
    "`harvest.as_catch`": ["AdvanceCatch"],
    "`harvest.control_rule`": ["ControlRule"],
    "`harvest.control_rule.catch_limit`": ["CatchLimit"],
    "`harvest.buffer`": ["Buffer"],
    "`harvest.overfishing`": ["Overfishing"],
    "Errors": ["Noise"],
    "`thresholds`": ["Threshold"],
    "`reference`": ["Reference"],
    "`tables`": ["Column"],
    "`solve`": ["Solve"],
    "`decision`": ["Decision"],
    "`decision.criteria`": ["Criteria"],
    "`output`": ["Output"],
    "`output.impact`": ["Impact"],
    "`msy`": ["StochasticMsy"],
    "`msy.table`": ["MsyRow", "PointOfVariant"],
}
LEAST_IN_COMMON = 3  # keys, for a section to point to an earlier one and not repeat them


def meaning(entry, is_required):
    """Give a key's description, with its choices and its default."""
    sentences = [entry["description"]]
    choices = [name for form in entry.get("anyOf", [entry]) for name in form.get("enum", ())]
    if choices:
        sentences.append(f"One of: {', '.join(choices)}.")
    if is_required:
        sentences.append("Required.")
    elif "default" in entry and entry["default"] is not False:
        default = entry["default"]
        sentences.append(
            f"Default: {default:g}." if isinstance(default, float) else f"Default: {default}."
        )
    return " ".join(sentences)


def page():
    schema = scenario_schema()
    parts = schema["$defs"] | {"": schema}
    assert set(parts) == {name for names in SECTIONS.values() for name in names}
    lines, shown = [OPENING], {}
    for heading, names in SECTIONS.items():
        rows = {}
        for part in map(parts.get, names):
            for key, entry in part["properties"].items():
                rows.setdefault(key, meaning(entry, key in part.get("required", ())))
        lines += [f"## {heading}\n", " ".join(parts[names[0]]["description"].split())]
        for earlier, its_rows in shown.items():
            same = [key for key in rows if rows[key] == its_rows.get(key)]
            if len(same) >= LEAST_IN_COMMON:
                listed = ", ".join(f"`{key}`" for key in same)
                anchor = re.sub(r"\W", "", earlier)
                lines.append(f"Its keys {listed} are the same as under [{earlier}](#{anchor}).")
                rows = {key: text for key, text in rows.items() if key not in same}
        shown[heading] = rows
        lines += ["\n| key | meaning |", "| --- | --- |"]
        lines += [f"| `{key}` | {text} |" for key, text in rows.items()] + [""]
    # Markdown would take the text between two dollar signs for a formula.
    return re.sub(r"\$(\w+)", r"`$\1`", "\n".join(lines))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
