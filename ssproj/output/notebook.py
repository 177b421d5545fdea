"""Results as a notebook shows them."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from ssproj.output.tables import ALWAYS_PARQUET
from ssproj.scenario.advice import PREFIX

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 40


def as_html(
    tables: Mapping[str, "pd.DataFrame"], warnings: Sequence[str], notes: Sequence[str]
) -> str:
    """Write the warnings, and then the tables: the user's own open, and the others folded."""
    parts = [f"<p><b>Warning:</b> {escape(text)}</p>" for text in warnings]
    parts += [f"<p><b>Note:</b> {escape(text)}</p>" for text in notes]
    own = [name for name in tables if name.startswith(PREFIX)]
    for place, name in enumerate(own + [name for name in tables if name not in own]):
        body = (
            f'<p>This table may be large, so it is not shown. It is results["{name}"].</p>'
            if name in ALWAYS_PARQUET
            else tables[name].to_html(
                index=False, na_rep="", max_rows=_MOST_ROWS, show_dimensions=True
            )
        )
        state = " open" if place < max(len(own), 1) else ""
        parts.append(f"<details{state}><summary>{escape(name)}</summary>{body}</details>")
    return "\n".join(parts)
