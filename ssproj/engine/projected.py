"""The parts of a plan that fishing does not touch, from a variant's settings."""

from ssproj.engine.biology import Timeline, timeline
from ssproj.engine.draws import Draws
from ssproj.engine.kernel.data import Recruits
from ssproj.engine.recruitment import Phases, plan_recruits
from ssproj.engine.reference import rule_of
from ssproj.engine.selection import phase_years, projected_years
from ssproj.scenario.model import Settings
from ssproj.stock import Replicate, Stock


def timeline_of(settings: Settings, stock: Stock) -> Timeline:
    return timeline(stock, settings.biology, projected_years(settings, stock))


def draws_of(settings: Settings, replicate: Replicate) -> Draws:
    return Draws(settings.seed, replicate.number, settings.simulations, settings.among)


def phases_of(settings: Settings, replicate: Replicate) -> Phases:
    years = projected_years(settings, replicate.stock)
    positions = phase_years("recruitment", settings.recruitment, years)
    return tuple((rule_of(settings, replicate, place), own) for place, own in positions.items())


def recruits_of(settings: Settings, replicate: Replicate, random: bool) -> Recruits:
    """Without `random`, one simulation with the expected recruits."""
    stock, draws = replicate.stock, draws_of(settings, replicate) if random else None
    return plan_recruits(stock, phases_of(settings, replicate), timeline_of(settings, stock), draws)
