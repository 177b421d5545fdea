"""The demo's fit with its covariance, and posteriors written from what a report prints."""

import functools
import lzma
import re
from pathlib import Path

from helpers import FIT, write
from printed import Printed

from ssproj.sources.readings import read_source
from ssproj.study.resolving import open_study

AS_FORECAST = {
    "biology": "forecast",
    "current_f": {"years": "forecast"},
    "recruitment": {"model": "assessment"},
    "simulations": 1,
}


def drawn(draws):
    return {"report": str(FIT / "Report.sso.xz"), "draws": draws}


@functools.cache
def covariance_text():
    return lzma.decompress((FIT / "covar.sso.xz").read_bytes()).decode()


def with_error(report, label):
    """A derived quantity's estimate and CV."""
    pattern = rf"\n ?{re.escape(label)} (\S+) (\S+)"
    value, sd = map(float, re.search(pattern, Printed(report).text).groups())
    return value, sd / value


def write_table(name, rows):
    header = ["Iter", *rows[0]]
    lines = ([number, *row.values()] for number, row in enumerate(rows, 1))
    write(name, "".join(" ".join(map(str, line)) + "\n" for line in (header, *lines)))


def write_posterior(report, rows=None, estimated=(), values=None):
    """Each row is the report's own `values`, or another's, but for those that it gives.

    The report is copied with the `estimated` parameters marked so. Returns the scenario's stock.
    """
    text, theirs = Printed(report).text, Printed(values or report).text
    for label in estimated:
        text, count = re.subn(rf"(\n\d+ {re.escape(label)} \S+) _", r"\1 1", text)
        assert count == 1
    derived = dict(re.findall(r"\n ?((?:SSB|Recr)_(?:\d+|Virgin|Initial)) (\S+)", theirs))
    labels = re.findall(r"\n\d+ (\S+) \S+ \d+ +\S+ \S+ \S+ \S+ \S+ (?:OK|NA|act)", text)
    parameters = {
        label: re.search(rf"\n\d+ {re.escape(label)} (\S+)", theirs)[1] for label in labels
    }
    for name, usual in (("derived_posteriors.sso", derived), ("posteriors.sso", parameters)):
        write_table(
            name, [{key: row.get(key, usual[key]) for key in usual} for row in rows or [{}]]
        )
    Path("Report.sso").write_text(text, encoding="utf-8")
    return {"report": "Report.sso", "draws": {"posterior": "derived_posteriors.sso"}}


def replicates_of(path):
    """All of a scenario's replicates, as one batch."""
    (inputs,) = open_study(path).stocks
    (source,) = inputs.sources
    (batch,) = read_source(inputs.points, inputs.needs, source).batches
    return batch
