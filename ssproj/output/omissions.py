"""What results say first, if they take the stock's present state as certain."""

from typing import Any


def omissions(record: dict[str, Any]) -> list[str]:
    """Say what uncertainty is left out, for each model that has a single replicate."""
    entries = record.get("uncertainty")
    if not entries:  # Format 1 recorded only the count.
        entries = [{"replicates": record["replicates"]}]
    statements = []
    for entry in entries:
        if entry["replicates"] > 1 or entry.get("numbers_vary"):
            continue
        whose = entry["name"] if len(entries) > 1 else "the assessment"
        text = (
            f"These results leave out the uncertainty of {whose}: they rest on one estimate, so "
            "their ranges are too narrow and their risks too sure."
        )
        statements.append(f"{text} {_size_and_remedy(entry, bool(record['stock']['version']))}")
    return statements


def _size_and_remedy(entry: dict[str, Any], from_report: bool) -> str:
    cv = entry.get("last_year_cv")
    size = f"The report gives SSB in {entry['last_year']} a CV of {cv:.2f}. " if cv else ""
    if entry.get("source", "none") != "none":
        return size + 'Take more than one replicate: see "replicates".'
    if not from_report:
        return 'Give the numbers by replicate, or set "numbers_cv".'
    if cv:
        return size + 'Set "draws: 1000" under "stock", or give "bootstraps".'
    unknown = "The report has no standard errors to give its size. " * ("source" in entry)
    return unknown + 'Set "draws" under "stock" for a fit with a Hessian, or give "bootstraps".'
