"""Stochastic projections of fish stocks from Stock Synthesis assessments.

The names in `__all__` are the public interface. The modules are internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ssproj.errors import InputError, SsprojError
from ssproj.version import __version__

if TYPE_CHECKING:
    from ssproj.jobs.bootstrap import bootstrap
    from ssproj.jobs.fssb import fssb
    from ssproj.jobs.merge import merge
    from ssproj.jobs.msy import msy
    from ssproj.jobs.rebuild import rebuild
    from ssproj.jobs.refpoints import refpoints
    from ssproj.jobs.run import run
    from ssproj.jobs.solve import solve
    from ssproj.jobs.validate import load_stock, validate
    from ssproj.output.report import report
    from ssproj.output.results import Results, load_results
    from ssproj.scenario.load import Scenario, load_scenario
    from ssproj.stock import Stock

__all__ = [
    "InputError",
    "Results",
    "Scenario",
    "SsprojError",
    "Stock",
    "__version__",
    "bootstrap",
    "fssb",
    "load_results",
    "load_scenario",
    "load_stock",
    "merge",
    "msy",
    "rebuild",
    "refpoints",
    "report",
    "run",
    "solve",
    "validate",
]

# Imported on first use, so that `ssproj --help` need not wait for NumPy, Numba and pandas.
_MODULES = {
    "Results": "output.results",
    "Scenario": "scenario.load",
    "Stock": "stock",
    "bootstrap": "jobs.bootstrap",
    "fssb": "jobs.fssb",
    "load_results": "output.results",
    "load_scenario": "scenario.load",
    "load_stock": "jobs.validate",
    "merge": "jobs.merge",
    "msy": "jobs.msy",
    "rebuild": "jobs.rebuild",
    "refpoints": "jobs.refpoints",
    "report": "output.report",
    "run": "jobs.run",
    "solve": "jobs.solve",
    "validate": "jobs.validate",
}


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'ssproj' has no attribute {name!r}")
        return getattr(import_module(f"ssproj.{_MODULES[name]}"), name)
