"""One page that holds everything and opens offline."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import jinja2
import yaml

from ssproj.output import digest
from ssproj.output.answer import answer, title_of
from ssproj.output.figures.rendering import Shown
from ssproj.output.results import Results
from ssproj.output.sheets import Sheet, cell_text, sheet_of, sheets_of
from ssproj.output.tables import guarded
from ssproj.output.workbook import WORKBOOK
from ssproj.scenario.load import variant_label

_MOST_ROWS = 500
_MOST_SETTINGS = 50


def page_bytes(results: Results, figures: list[Shown]) -> bytes:
    """Write the page, with its figures inside it."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template, script = (
        Path(__file__).with_name(name).read_text(encoding="utf-8")
        for name in ("report.html.jinja", "page.js")
    )
    record = results.record
    replay = [sheet_of(each, record) for each in digest.of_tables(results, "replay")]
    page = environment.from_string(template).render(
        record=record,
        title=title_of(record),
        answer=answer(results),
        omissions=results.omissions,
        warnings=results.grouped_warnings,
        tables=[
            _table(each, f"table-{number}") for number, each in enumerate(sheets_of(results), 1)
        ],
        workbook=WORKBOOK,
        figures=list(map(_figure, figures)),
        replay=_table(replay[0], "table-replay") if replay else None,
        settings=[
            (variant_label(each["variant"], each["parameters"]), _as_yaml(each["settings"]))
            for each in record["scenario"]["variants"][:_MOST_SETTINGS]
        ],
        script=script,
        # The page may run this script and no other, whatever names a scenario holds.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page.encode("utf-8", errors="replace")


def _table(sheet: Sheet, anchor: str) -> dict[str, Any]:
    rows = sheet.rows[:_MOST_ROWS]
    columns = list(zip(*rows, strict=True))
    copied = [[guarded(cell_text(each.whole, 0)) for each in sheet.headings]] + [
        [
            guarded(cell_text(cell, 0)) if isinstance(cell, str) else cell_text(cell, places, False)
            for cell, places in zip(row, sheet.decimals, strict=True)
        ]
        for row in rows
    ]
    return sheet._asdict() | {
        "id": anchor,
        "unit": _common_unit(sheet),
        "numeric": [not any(isinstance(cell, str) for cell in column) for column in columns],
        "rows": [list(map(cell_text, row, sheet.decimals)) for row in rows],
        "text": "\n".join(map("\t".join, copied)),
        "omitted": len(sheet.rows) - len(rows),
    }


def _common_unit(sheet: Sheet) -> str:
    """That of all the measured columns, if they are enough to make it worth saying only once."""
    units = [
        heading.unit
        for heading, places, *cells in zip(sheet.headings, sheet.decimals, *sheet.rows, strict=True)
        if places is not None and any(isinstance(cell, float) for cell in cells)
    ]
    return units[0] if len(units) > 3 and len(set(units)) == 1 else ""


def _figure(figure: Shown) -> dict[str, Any]:
    drawings = [
        {"caption": each.caption, "png": base64.b64encode(each.images["png"]).decode()}
        for each in figure.drawings
    ]
    first = figure.drawings[0]
    return figure._asdict() | {"name": first.name, "title": first.title, "drawings": drawings}


def _as_yaml(settings: dict[str, Any]) -> str:
    lean = _lean({key: value for key, value in settings.items() if key != "tables"})
    return yaml.safe_dump(lean, allow_unicode=True, sort_keys=False, default_flow_style=None)


def _lean(value: Any) -> Any:
    """Settings without their empty lists and mappings."""
    if isinstance(value, dict):
        return {key: _lean(each) for key, each in value.items() if each not in ([], {})}
    return [_lean(each) for each in value] if isinstance(value, list) else value
