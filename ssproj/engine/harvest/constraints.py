"""A phase's constraints: which fish each covers, which may overlap, and the order they act in."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ssproj.arrays import BoolArray
from ssproj.engine.harvest.known import KnownSeries
from ssproj.engine.kernel.data import (
    CAP,
    CUT,
    DEAD,
    GAUGE,
    IN_NUMBERS,
    KNOWN,
    LANDED,
    RULED,
    SHARE,
    STATED,
    TIED,
)
from ssproj.engine.selection import Selector, span_text
from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.constraints import AdvanceCatch, AgeClass, Cap, Fish, Shares
from ssproj.scenario.harvest import HarvestPhase
from ssproj.scenario.values import OLDEST

TOTALS = (STATED, RULED)  # the catches that may have caps or shares inside them


@dataclass(frozen=True, eq=False)
class Constraint:
    kind: int
    name: str
    path: KeyPath
    covers: BoolArray  # [fleet, cell]
    basis: int = DEAD
    over_kg: float = 0.0
    under_kg: float = math.inf
    keys: Fish | KnownSeries | None = field(default=None, repr=False)
    fraction: float = 0.0
    of: "Constraint | None" = None
    held: bool = False  # the CUT of a fixed fleet

    @property
    def fleets(self) -> BoolArray:
        fleets: BoolArray = np.asarray(self.covers.any(axis=1))
        return fleets

    def meets(self, other: "Constraint") -> bool:
        weights = max(self.over_kg, other.over_kg) < min(self.under_kg, other.under_kg)
        return weights and bool((self.covers & other.covers).any())

    def contains(self, other: "Constraint") -> bool:
        weights = self.over_kg <= other.over_kg and other.under_kg <= self.under_kg
        return weights and not (other.covers & ~self.covers).any()


def basis_of(basis: str | None, in_numbers: object) -> int:
    """Give the kernel's code for what a constraint counts."""
    return LANDED * (basis == "landed") + IN_NUMBERS * bool(in_numbers)


def unit_text(basis: int) -> str:
    """Name the unit of a basis."""
    which = "landed" if basis & LANDED else "dead"
    return f"{which} {'thousands' if basis & IN_NUMBERS else 'tonnes'}"


def constraints_of(
    phase: HarvestPhase, path: KeyPath, selector: Selector, known: Sequence[KnownSeries]
) -> list[Constraint]:
    """List a phase's constraints, in the order of the limits table."""
    found = [
        *_catches(phase, path, selector),
        *(
            _known(series, (*path, "catch_from" if phase.catch_from else "catch_file"), selector)
            for series in known
        ),
        *(
            _covering(CAP, cap, (*path, "caps", index), selector)
            for index, cap in enumerate(phase.caps)
        ),
        *_catch_limits(phase, (*path, "control_rule", "catch_limit"), selector),
    ]
    if phase.shares:
        found += _shares(phase.shares, (*path, "shares"), selector, found)
    rule, buffer = phase.control_rule, phase.buffer
    if phase.as_catch or "catch" in (rule and rule.applies_to, buffer and buffer.applies_to):
        found += _cuts(path, selector, found, phase)
    _check_ties(found)
    return _named_apart(found) + [each.of for each in found if each.of]


def _covering(kind: int, fish: Fish, path: KeyPath, selector: Selector) -> Constraint:
    classes: list[tuple[Fish | AgeClass, KeyPath]] = [(fish, path)]
    classes += [(own, (*path, "also", index)) for index, own in enumerate(fish.also or ())]
    covers = [
        selector.managed(own.fleets, (*where, "fleets"))[:, None]
        & selector.cells(own.ages, (*where, "ages"))
        for own, where in classes
    ]
    name = " and ".join(selector.describe(own.fleets) + _ages_of(own) for own, _ in classes)
    return Constraint(
        kind,
        fish.name or name + _weights_of(fish),
        path,
        np.logical_or.reduce(covers),
        basis_of(fish.basis, getattr(fish, "thousands", None)),
        fish.over_kg or 0.0,
        fish.under_kg or math.inf,
        fish,
    )


def _whole(fleets: BoolArray, selector: Selector) -> BoolArray:
    return fleets[:, None] & selector.cells(None, ())


def _ages_of(fish: Fish | AgeClass) -> str:
    if not fish.ages:
        return ""
    return f" ages {fish.ages[0]}+" if fish.ages[1] == OLDEST else f" ages {span_text(fish.ages)}"


def _weights_of(fish: Fish) -> str:
    words = f" from {fish.over_kg:g} kg" if fish.over_kg else ""
    return words + (f" under {fish.under_kg:g} kg" if fish.under_kg else "")


def _catches(phase: HarvestPhase, path: KeyPath, selector: Selector) -> Iterator[Constraint]:
    for index, catch in enumerate(phase.catch):
        where = (*path, "catch", index)
        stated = _covering(STATED, catch, where, selector)
        if catch.of is None:
            yield stated
            continue
        others = selector.managed(catch.of, (*where, "of"))
        if "all" in map(str.casefold, catch.of):
            others = others & ~stated.fleets
        gauge = Constraint(
            GAUGE, selector.describe(catch.of), (*where, "of"), _whole(others, selector)
        )
        yield replace(stated, kind=TIED, fraction=catch.fraction or 0.0, of=gauge)


def _known(series: KnownSeries, path: KeyPath, selector: Selector) -> Constraint:
    basis = basis_of(series.basis, series.in_numbers)
    covers = _whole(series.fleets, selector)
    return Constraint(KNOWN, selector.describe([series.word]), path, covers, basis, keys=series)


def _catch_limits(phase: HarvestPhase, path: KeyPath, selector: Selector) -> Iterator[Constraint]:
    limits = phase.control_rule.catch_limits if phase.control_rule else ()
    for index, limit in enumerate(limits):
        ruled = _covering(RULED, limit, (*path, index), selector)
        usual = "catch limit" if len(limits) == 1 else f"catch limit of {ruled.name}"
        yield replace(ruled, name=limit.name or usual)


def _shares(
    shares: Shares, path: KeyPath, selector: Selector, others: list[Constraint]
) -> list[Constraint]:
    basis, whole = basis_of(shares.basis, shares.thousands), sum(shares.of.values())
    groups = []
    for word, share in shares.of.items():
        where = (*path, "of", word)
        covers = _whole(selector.managed([word], where), selector)
        name = selector.describe([word])
        groups.append(Constraint(SHARE, name, where, covers, basis, fraction=share / whole))
    together = sharing(groups)
    assert together is not None
    for other in others:
        if other.kind == CAP or not other.meets(together):
            continue
        if other.kind not in TOTALS or not (other.contains(together) and together.contains(other)):
            raise ScenarioError(
                path,
                f'the catch of "{other.name}" is set already. Shares divide the whole of one '
                "catch or catch limit, or else what the phase's F would take.",
            )
        if shares.pro_rata:
            cause = f'it divides the catches that F sets, and "{other.name}" sets these instead'
            raise ScenarioError((*path, "pro_rata"), cause)
        if other.basis != basis:
            raise ScenarioError(
                path,
                f'they are of {unit_text(basis)}, and "{other.name}", which they divide, is in '
                f"{unit_text(other.basis)}. Give both the same basis and unit.",
            )
    return groups


def sharing(constraints: Sequence[Constraint]) -> Constraint | None:
    """Give all the fishing that shares divide, if there are any."""
    groups = [each for each in constraints if each.kind == SHARE]
    if not groups:
        return None
    return replace(groups[0], covers=np.any([each.covers for each in groups], axis=0))


def _cuts(
    path: KeyPath, selector: Selector, others: list[Constraint], phase: HarvestPhase
) -> list[Constraint]:
    """One for each fleet whose catch is not set in full by some other key."""
    cuts, in_phase = [], selector.fleets(phase.fixed_f or (), path)
    counted = phase.as_catch if isinstance(phase.as_catch, AdvanceCatch) else AdvanceCatch()
    for index, fleet in enumerate(selector.structure.fleets):
        own = np.arange(len(selector.fixed)) == index
        cut = Constraint(
            CUT,
            fleet.name,
            path,
            _whole(own, selector),
            basis_of(counted.basis, counted.thousands),
            held=bool(selector.fixed[index] and not in_phase[index]),
        )
        is_set = any(each.kind in (*TOTALS, TIED) and each.contains(cut) for each in others)
        cuts += [] if is_set or (selector.fixed[index] and not phase.as_catch) else [cut]
    return cuts


def _check_ties(constraints: list[Constraint]) -> None:
    ties = [each for each in constraints if each.of]
    for tie in ties:
        assert tie.of is not None
        if chained := [other for other in ties if other.meets(tie.of)]:
            cause = f'the catch of "{chained[0].name}" is itself tied. Name other fleets.'
            raise ScenarioError(tie.of.path, cause)
        for other in constraints:
            if other.kind in (CAP, *TOTALS) and other.meets(tie) and not holds_tie(other, tie):
                raise ScenarioError(
                    other.path,
                    f'it covers "{tie.name}", whose catch is tied to that of "{tie.of.name}". '
                    "It must cover the whole of both, or leave out the tied fleets.",
                )


def holds_tie(outer: Constraint, tie: Constraint) -> bool:
    """Say whether a constraint covers a tied catch."""
    return tie.of is not None and outer.contains(tie) and outer.contains(tie.of)


def _named_apart(constraints: list[Constraint]) -> list[Constraint]:
    """Where two would have one name in the limits table, the later one's says more."""
    named: list[Constraint] = []
    taken: set[str] = set()
    for each in constraints:
        if each.kind != CUT and each.name.casefold() in taken:
            if isinstance(each.keys, Fish) and each.keys.name:
                cause = "another constraint of this phase has this name"
                raise ScenarioError((*each.path, "name"), cause)
            word = {CAP: "cap", SHARE: "share"}.get(each.kind, unit_text(each.basis))
            names = (f"{each.name} ({word}{f' {n}' * (n > 1)})" for n in range(1, len(taken) + 2))
            each = replace(each, name=next(one for one in names if one.casefold() not in taken))
        taken.add(each.name.casefold())
        named.append(each)
    return named


def may_overlap(one: Constraint, other: Constraint) -> bool:
    """Say whether the two may cover the same fish. Shares and ties have had their own checks."""
    kinds = {one.kind, other.kind}
    if kinds == {CAP}:
        inside = one.contains(other), other.contains(one)
        return any(inside) and not (all(inside) and _terms(one) == _terms(other))
    if kinds == {KNOWN}:  # They are in different seasons.
        return True
    return bool(kinds & {GAUGE, CAP, CUT} or (kinds & {SHARE, TIED} and kinds & set(TOTALS)))


def _terms(cap: Constraint) -> tuple[object, ...]:
    assert isinstance(cap.keys, Cap)
    return cap.basis, cap.keys.reset_season, cap.keys.block_years


def in_acting_order(constraints: Sequence[Constraint]) -> list[Constraint]:
    """Catches, each after the caps inside it; then the other caps, inner first; then ties."""

    def of_kind(*kinds: int) -> list[Constraint]:
        return [each for kind in kinds for each in constraints if each.kind == kind]

    caps = of_kind(CAP)
    caps = sorted(caps, key=lambda cap: sum(map(cap.contains, of_kind(CAP))))
    order = of_kind(KNOWN, SHARE, CUT)
    for total in of_kind(*TOTALS):
        order += [*(cap for cap in caps if total.contains(cap)), total]
    return list(dict.fromkeys(order + caps + of_kind(TIED, GAUGE)))
