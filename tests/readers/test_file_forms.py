"""Files as people save them give the clean file's result."""

import bz2
import gzip
import re
from pathlib import Path

import pandas as pd
import pytest
from helpers import DEMO, FLEETS, cli, demo_text, refusal, run, scenario, tiny_stock, write

import ssproj
from ssproj.decoding import encoding_of

CLEAN = """\
# NOTE
stock: {report: 'REPORT'}
simulations: 3
years: 4
current_f: {years: [2019, 2021], average: arithmetic}
recruitment: {model: beverton_holt, deviations: lognormal}
harvest:
  caps:
    - {name: NAME, fleets: SeineSmall, tonnes: 5000, carry_over: 0.17}
    - fleets: Troll
      tonnes: 1000
thresholds: {floor: 10000, goal: 20%ssb0}
""".replace("REPORT", str(DEMO))

ENCODINGS = [
    ("utf-8-sig", "Pêche"),
    ("utf-16", "まき網"),
    ("utf-16-le", "まき網"),
    ("utf-16-be", "Pêche"),
    ("cp932", "まき網"),
    ("cp932", "定置網"),
    ("cp1252", "Pêche côtière"),
    ("cp1252", "Cerqueño"),
    ("cp1252", "Conceição"),
    ("gbk", "中国延绳钓"),
    ("big5", "台灣延繩釣"),
    ("cp949", "한국선망"),
    ("cp1251", "Дрифтер"),
]
# Fleets as the ISC's members would name them. Some are too short to tell the encoding by.
FLEET_NAMES = {
    "gbk": ["延绳钓", "围网", "拖网", "鱿钓", "中国延绳钓"],
    "big5": ["延繩釣", "圍網", "拖網", "定置網", "台灣延繩釣"],
    "cp949": ["연승", "선망", "정치망", "트롤", "한국선망"],
    "cp1251": ["Трал", "Ярус", "Невод", "Дрифтер", "Кошелёк"],
    "cp932": ["延縄", "まき網", "ひき縄", "竿釣り", "定置網"],
    "cp1252": ["Palangre_Côte", "Cerqueño", "Caña", "Süd", "Almadraba_Cádiz"],
}


def assert_same(ours, clean):
    assert list(ours) == list(clean)
    for name in clean:
        pd.testing.assert_frame_equal(ours[name], clean[name], check_exact=True)


@pytest.mark.parametrize(("encoding", "name"), ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_scenario_in_any_encoding(encoding, name, newline):
    text = CLEAN.replace("NAME", name).replace("NOTE", name)
    results = ssproj.run(write("saved.yaml", text.replace("\n", newline).encode(encoding)))
    assert name in set(results["limits"]["name"])
    assert_same(results, ssproj.run(write("clean.yaml", text)))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("10000", "1e4"),
        ("5000", "5,000"),
        ("5000", '"5,000"'),
        ("tonnes: 1000\n", "tonnes: 1,000\n"),
        ("[2019, 2021]", '"2019-2021"'),
        ("[2019, 2021]", "2019:2021"),
        ("arithmetic", "Arithmetic"),
        ("beverton_holt", "Beverton-Holt"),
        ("SeineSmall", "seinesmall"),
        ("20%ssb0", "20%SSB0"),
        ("0.17", "17%"),
        ("harvest:\n", "groups:\nharvest:\n  catch:\n"),
        ("years: 4", "years:\u00a04"),
    ],
)
def test_values_as_people_type_them(clean, typed):
    assert clean in CLEAN
    assert_same(
        ssproj.run(write("typed.yaml", CLEAN.replace(clean, typed))),
        ssproj.run(write("clean.yaml", CLEAN)),
    )


@pytest.mark.parametrize(("encoding", "name"), ENCODINGS)
def test_report_in_any_encoding(encoding, name):
    name = name.replace(" ", "_")
    text = demo_text().replace("Troll", name)
    write("clean.sso", text)
    write("saved.sso", text.replace("\n", "\r\n").encode(encoding))
    keys = {"harvest": {"f_multiplier": {name: 0}}}
    assert_same(
        run(stock={"report": "saved.sso"}, **keys), run(stock={"report": "clean.sso"}, **keys)
    )


@pytest.mark.parametrize(
    ("name", "compress"),
    [("Report.sso", bytes), ("Report.sso.gz", gzip.compress), ("REPORT.SSO.bz2", bz2.compress)],
)
@pytest.mark.parametrize("written", ["my runs/評価 [2024]", "my runs\\評価 [2024]\\NAME"])
def test_report_by_any_path_or_compression(name, compress, written):
    write(Path("my runs", "評価 [2024]", name), compress(demo_text().encode()))
    assert_same(run(stock={"report": written.replace("NAME", name)}), run())


def test_paths_start_from_the_scenarios_folder_whatever_it_is_called():
    for name in ("Report.sso", "b_1.sso", "b_2.sso"):
        write(Path("set [a]", name), demo_text())
    path = scenario("set [a]/s.yaml", stock={"report": "Report.sso", "bootstraps": "b_*.sso"})
    assert [each["name"] for each in ssproj.run(path).record["inputs"]] == [
        "Report.sso",
        "b_1.sso",
        "b_2.sso",
    ]


BIOLOGY = "age,m,maturity,weight,f_A,f_B\n1,0.2,0,1,0.1,0\n2,0.2,0.5,2,0.2,0.1\n3,0.2,1,4,0.2,0.3\n"
TABLE_FORMS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "a title": lambda text: "Table 1. Biology, by age\n\n" + text,
    "Excel's sep line": lambda text: "sep=,\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,,,,,\n"),
    "header case": lambda text: text.replace("age,m,maturity", "Age, M, MATURITY"),
    "other column order": lambda text: "".join(
        "{3},{1},{5},{0},{4},{2}\n".format(*line.split(",")) for line in text.splitlines()
    ),
    "other row order": lambda text: "\n".join(text.splitlines()[place] for place in (0, 3, 1, 2)),
    "R's quotes and row names": lambda text: "".join(
        f'"{row or ""}","' + line.replace(",", '","') + '"\n'
        for row, line in enumerate(text.splitlines())
    ),
    "a column of remarks": lambda text: text.replace("\n", ",see 2.1\n").replace(
        "see 2.1", "Remarks", 1
    ),
    "a plus group": lambda text: text.replace("\n3,", "\n3+,"),
    "UTF-16 and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_table_as_spreadsheets_save_it(form):
    keys = {"recruitment": {"model": "fixed", "recruits": 100}}
    assert_same(
        run(stock=tiny_stock(biology=TABLE_FORMS[form](BIOLOGY)), **keys),
        run(stock=tiny_stock(biology=BIOLOGY), **keys),
    )


@pytest.mark.parametrize(
    "rows",
    [
        '2020,1,"1,000"\n2020,2,500\n2020,3,400',
        "2020;1;1.000,0\n2020;2;500\n2020;3;400",
        "2020;1;1 000\n2020;2;5E+02\n2020;3;400",
    ],
)
def test_thousands_separators_in_a_table(rows):
    keys, header = (
        {"recruitment": {"model": "estimated"}, "years": 1},
        rows[4].join(["year", "age", "numbers\n"]),
    )
    assert_same(
        run(stock=tiny_stock(numbers=header + rows), **keys), run(stock=tiny_stock(), **keys)
    )


def test_fleet_numbers_are_refused_where_column_order_and_name_order_differ():
    scenario(
        stock=tiny_stock(biology=BIOLOGY.replace("f_A", "f_Z")),
        recruitment={"model": "fixed", "recruits": 1},
        harvest={"f_multiplier": {1: 0}},
    )
    assert "Give its name" in refusal("run")


def test_report_without_its_last_newline():
    write("Report.sso", demo_text().rstrip())
    assert_same(run(stock={"report": "Report.sso"}), run())


def test_users_names_stay_text():
    names = ["=1+1", "@x", "-10%", "[bold red]x[/]", "'=quoted", "NA", "\x1b[2J"]
    shown = cli("run", scenario(name="../../up", variants={name: {} for name in names})).stdout
    assert "[bold red]x[/]" in shown and "\x1b" not in shown
    (folder,) = Path("results").iterdir()
    written = pd.read_csv(folder / "summary.csv", keep_default_na=False)["variant"].unique()
    assert list(written[:3]) == ["'=1+1", "'@x", "'-10%"]
    assert list(ssproj.load_results(folder)["summary"]["variant"].unique()) == names


@pytest.mark.parametrize("comment", ["# checked in 2024\n", "#\n# two lines of it\n"])
def test_comment_under_each_tables_header(comment):
    headers = (
        r"(?m)^(Area Yr Era|Area Bio_Pattern|Factor Fleet|Area Fleet|Yr SpawnBio|Seas Morph).*\n"
    )
    text, count = re.subn(headers, lambda header: header[0] + comment, demo_text())
    assert count >= 6
    assert_same(run(stock={"report": str(write("Report.sso", text))}), run())


@pytest.mark.parametrize("encoding", FLEET_NAMES)
def test_a_reports_fleets_are_read_in_their_code_page(encoding):
    text = demo_text()
    for old, new in zip(FLEETS, FLEET_NAMES[encoding], strict=True):
        text = text.replace(old, new)
    stock = ssproj.load_stock(write("Report.sso", text.encode(encoding)))
    assert [fleet.name for fleet in stock.structure.fleets] == FLEET_NAMES[encoding]
    if encoding in ("cp932", "cp1252", "cp1251", "cp949"):
        assert not stock.notices


@pytest.mark.parametrize("encoding", FLEET_NAMES)
def test_a_lone_name_is_read_rightly_or_doubted(encoding):
    for name in FLEET_NAMES[encoding]:
        found = encoding_of(data := f"name: {name}\n".encode(encoding))
        assert name in found.decode(data) or not found.is_clear, name


def test_a_doubt_names_the_file_the_reading_and_the_remedy():
    text = CLEAN.replace("NAME", "延繩釣").replace("NOTE", "")
    warnings = ssproj.run(write("saved.yaml", text.encode("big5"))).warnings
    (doubt,) = (each for each in warnings if "UTF-8" in each)
    assert doubt.startswith("saved.yaml: ") and "save the file as UTF-8" in doubt
    in_comment = CLEAN.replace("NAME", "small").replace("NOTE", "延繩釣")
    assert "UTF-8" not in str(ssproj.run(write("saved.yaml", in_comment.encode("big5"))).warnings)
