"""A variant's keys, laid over those of the rest of the file."""

from ssproj.scenario.document import Keys

_SOURCES = ("report", "ensemble", "table")
# What would contend with known catches for every fleet.
_SETS_CATCH = (
    "catch",
    "catch_file",
    "caps",
    "transfers",
    "shares",
    "control_rule",
    "implementation_error",
)


def without(keys: Keys, *names: str) -> Keys:
    """Copy a mapping without some keys."""
    kept = Keys()
    for name, value in keys.items():
        if name not in names:
            kept.set(name, value, keys.lines[name])
    return kept


def overlaid(base: Keys, overlay: Keys) -> Keys:
    """Mappings merge key by key, and null removes a key. All else is replaced."""
    merged = without(base, *(name for name, value in overlay.items() if value is None))
    for name, value in overlay.items():
        old = base.get(name)
        if name == "biology" and isinstance(old, str):  # It is short for a mapping.
            old = Keys()
            old.set("years", base[name], base.lines[name])
        if isinstance(old, Keys) and isinstance(value, Keys):
            inherited = _still_fitting(name, old, value)
            value = value if inherited is None else overlaid(inherited, value)
        if value is not None:
            merged.set(name, value, overlay.lines[name])
    return merged


def _still_fitting(name: str, old: Keys, new: Keys) -> Keys | None:
    """The old keys but for those that belong to another model, fit or source of catches."""
    model = str(old.get("model")).casefold()
    if str(new.get("model", model)).casefold() != model:
        return None
    if name == "harvest" and new.get("catch_from"):
        return without(old, *_SETS_CATCH)
    sources = [key for key in _SOURCES if new.get(key) and new[key] != old.get(key)]
    if name != "stock" or not sources:
        return old
    kept = without(
        old, "bootstraps", "retrospectives", *(key for key in _SOURCES if key not in sources)
    )
    draws = old.get("draws")
    if sources != ["report"] or (isinstance(draws, Keys) and draws.get("posterior")):
        return without(kept, "draws")
    if isinstance(draws, Keys):
        kept["draws"] = without(draws, "covariance")
    return kept
