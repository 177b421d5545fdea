"""Replicates from the tables of a stock."""

from pathlib import Path

from ssproj.readers.tables.stock import read_table_stock
from ssproj.scenario.stock import TableStock
from ssproj.sources.source import InMemory, Model, Origin, existing


def open_tables(table: TableStock, folder: Path, start_year: int | None) -> Model:
    """Read a stock's tables, all its replicates included."""

    def path(key: str) -> Path:
        return existing(getattr(table, key), folder, ("stock", "table", key))

    every, records = read_table_stock(
        path("biology"),
        path("numbers"),
        path("history") if table.history else None,
        table.spawning_time,
        start_year,
        table.bsn_scale,
    )
    source = InMemory(every.part(slice(1, None))) if len(every) > 1 else None
    return Model(every.point, 1.0, source, records, [], Origin("table" if source else "none"))
