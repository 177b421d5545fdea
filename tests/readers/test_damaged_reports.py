"""A report that is cut, corrupted or reordered gives the same result or a clear error."""

import functools
import random
import re

import numpy as np
import pytest
from helpers import DEMO, cli, demo_text, plain_report, refusal, run, series, write
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ssproj

READ = (
    "DEFINITIONS",
    "TIME_SERIES",
    "SPAWN_RECRUIT",
    "AGE_SELEX",
    "NUMBERS_AT_AGE",
    "CATCH_AT_AGE",
    "Natural_Mortality",
    "Biology_at_age_in_endyr",
)
JUNK = [
    "nan",
    "-1.#IND",
    "1.#INF",
    "-nan(ind)",
    "inf",
    "****",
    "\0\0\0",
    "1e999",
    "1.2.3",
    "é",
    "",
    "5 5",
    "\n",
    "\n\n",
]


def essence(path):
    """Everything that a projection could use."""
    stock = ssproj.load_stock(path)
    years = [stock.years[year] for year in range(1994, 2024)]
    arrays = [getattr(year, name) for year in years for name in ("numbers", "fishing")]
    arrays += [array for year in years for array in vars(year.biology).values()]
    arrays += [each[:30] for each in vars(stock.series).values()]
    curve = stock.curve
    arrays += [
        stock.recruit_shares,
        stock.start_numbers[2024][..., 1:],
        np.array([curve.function, curve.r0, curve.ssb0]),
    ]
    return stock.structure._replace(fleets=len(stock.structure.fleets)), np.concatenate(
        [each.ravel() for each in arrays]
    )


clean = functools.cache(lambda: essence(DEMO))


def assert_same_or_refused(text):
    try:
        structure, values = essence(write("Report.sso", text))
    except ssproj.InputError as error:
        assert str(error).startswith("Report.sso")
    else:
        assert structure == clean()[0]
        assert_allclose(
            values, clean()[1], rtol=2e-5
        )  # Numbers after the last year may be recomputed.


def section(title):
    """Where it starts and ends in the demo's text."""
    start = demo_text().index(f"\n{title} report") + 1
    return start, demo_text().find("\n\n", start) % len(demo_text()) + 1


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.booleans())
def test_cut_report(seed, at_line_end):
    text = demo_text()[: random.Random(seed).randrange(len(demo_text()) - 20)]
    with pytest.raises(ssproj.InputError, match=r"cut off|is empty|not a Report"):
        ssproj.load_stock(
            write("Report.sso", text[: text.rfind("\n") + 1] if at_line_end else text)
        )


@settings(max_examples=400)
@given(st.integers(0, 2**32), st.sampled_from(READ), st.sampled_from(JUNK))
def test_corrupted_value(seed, title, junk):
    text = demo_text()
    token = re.compile(r"\S+").search(
        text, text.rfind(" ", 0, random.Random(seed).randrange(*section(title)))
    )
    assert_same_or_refused(text[: token.start()] + junk + text[token.end() :])


@settings(max_examples=150)
@given(
    st.integers(0, 2**32),
    st.sampled_from(READ),
    st.sampled_from(["drop", "repeat", "swap", "shuffle"]),
)
def test_rows_lost_repeated_or_reordered(seed, title, change):
    (start, end), rng = section(title), random.Random(seed)
    lines = demo_text()[start:end].splitlines(keepends=True)
    first, second = sorted(rng.sample(range(len(lines)), 2))
    if change == "drop":
        del lines[first : rng.choice([first + 1, second])]
    elif change == "repeat":
        lines.insert(first, lines[second])
    elif change == "swap":
        lines[first], lines[second] = lines[second], lines[first]
    else:
        lines[first:second] = rng.sample(lines[first:second], second - first)
    assert_same_or_refused(demo_text()[:start] + "".join(lines) + demo_text()[end:])


@settings(max_examples=15)
@given(st.randoms())
def test_sections_in_any_order_read_the_same(rng):
    head, *sections = re.split(r"\n(?=\S+ report:\d+)", demo_text())
    rng.shuffle(sections)
    assert_allclose(
        essence(write("Report.sso", "\n".join([head, *sections]) + "\n"))[1], clean()[1], rtol=0
    )


def test_wrong_digit_is_caught_by_the_reconciliation():
    row = re.search(r"\nFecund  NA  2023 1 1 1 2023_Fecund( \S+){6}", demo_text())
    write("Report.sso", demo_text().replace(row[0], row[0][: -len(row[1])] + " 999"))
    assert (
        "differ from the report's own totals: SSB in 2023"
        in run(stock={"report": "Report.sso"}).warnings[0]
    )
    assert "FAILED" in cli("validate", "Report.sso", code=1).stdout


def test_diverged_run_is_named_with_its_line():
    text = demo_text().replace("2023 1 2023 B TIME  ", "2023 1 2023 B TIME  nan ", 1)
    text = re.sub(r"(B TIME  nan) \S+", r"\1", text)
    line = text[: text.index("B TIME  nan")].count("\n") + 1
    assert f'Report.sso:{line}: NUMBERS_AT_AGE: "nan" in column 0: the run diverged' in refusal(
        "validate", write("Report.sso", text)
    )


def test_males_biomass_without_the_females_is_refused():
    text = demo_text().replace(" SpawnBio_GP:1 ", " MaleSpawnBio_GP:1 ")
    assert "not that of the females and a share of the males" in refusal(
        "validate", write("Report.sso", text)
    )


def test_ssb_of_the_female_fraction_of_one_sex_is_kept():
    """With Nsexes = -1 the Fecund rows count all fish, and SSB only the females."""

    def doubled(row):
        return row[1] + "".join(f" {2 * float(value)}" for value in row[2].split())

    write("Report.sso", re.sub(r"(\nFecund .*_Fecund)(.*)", doubled, demo_text()))
    assert_allclose(series(run(stock={"report": "Report.sso"}), "ssb"), series(run(), "ssb"))


def test_damage_to_the_reports_own_forecast_does_not_stop_a_projection():
    write("Report.sso", re.sub(r"(2028 1 2028 B FORE +)\S+", r"\1nan", demo_text(), count=1))
    results = run(stock={"report": "Report.sso"})
    assert results["summary"].equals(run()["summary"])
    assert results["replay"]["year"].max() == 2027


def test_catch_weight_may_be_nan_only_where_nothing_is_caught():
    def with_nan(season):
        pattern = rf"(\nbodywt 3 2023 {season} 1 1 \S+) \S+"
        return write("Report.sso", re.sub(pattern, r"\1 -nan", demo_text()))

    fished = ssproj.load_stock(DEMO).years[2023].caught[:, 2].any(axis=(1, 2, 3)).tolist()
    assert ssproj.validate(with_nan(fished.index(False) + 1))["passed"]
    assert "the run diverged" in refusal("validate", with_nan(fished.index(True) + 1))


def test_weights_printed_only_for_the_years_in_which_growth_changes():
    first = ssproj.load_stock(DEMO).biology.weight[:, 0]
    rows = [
        f"1 {year} {season + 1} " + " ".join(map(str, first[season] * factor))
        for year, factor in ((1994, 0.5), (2010, 1))
        for season in range(4)
    ]
    header = "Morph Yr Seas " + " ".join(map(str, range(16)))
    table = "\n".join(["", "MEAN_BODY_WT(Begin) report:48", header, *rows, ""])
    years = ssproj.load_stock(write("Report.sso", demo_text() + table)).years
    assert_allclose([years[year].biology.weight[:, 0] for year in (2009, 2023)], [first / 2, first])


def test_predator_model_without_its_table_of_mortality():
    message = refusal("validate", plain_report("predator-without-43"))
    assert "no Natural_Mortality table" in message and "add 43 to its custom list" in message
