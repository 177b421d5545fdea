"""Replicates from the tables of a stock."""

from pathlib import Path

from ssproj.readers.tables.stock import read_table_stock
from ssproj.scenario.stock import TableStock
from ssproj.sources.source import Model, Origin, Ready, Source, existing


def open_tables(table: TableStock, folder: Path, start_year: int | None) -> Model:
    def path(key: str) -> Path:
        return existing(getattr(table, key), folder, ("stock", "table", key))

    stocks, records = read_table_stock(
        path("biology"),
        path("numbers"),
        path("history") if table.history else None,
        table.spawning_time,
        start_year,
        table.bsn_scale,
    )
    replicates: dict[int, Source] = {key: Ready(stock) for key, stock in stocks.items() if key}
    return Model(stocks[0], 1.0, replicates, records, [], Origin("table" if replicates else "none"))
