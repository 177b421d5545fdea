"""SSB's unit is read from the fecundity parameters, and two units are never added up."""

import re

import pytest
from helpers import needs_shared, plain_report, real_report, refusal, run, scenario, write
from printed import Printed

import ssproj

TONNES, EGGS = plain_report("tonnes"), plain_report("eggs")


def with_parameters(report, **values):
    text = Printed(report).text
    for label, value in values.items():
        text, count = re.subn(rf"( {label}\S*) \S+", rf"\1 {value}", text, count=1)
        assert count == 1
    return text


@needs_shared
@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("sablefish", "tonnes"),  # Only 73% of its oldest females spawn.
        ("wcpobet-quarters", "tonnes"),
        ("simple-v304b", "tonnes"),
        ("herring", "tonnes"),  # with empirical weights
        ("dogfish", "eggs"),  # pups, of which an old female has about one for each kg
        ("vermilion-v324ac", "eggs"),
    ],
)
def test_unit_of_real_reports(name, unit):
    assert ssproj.load_stock(real_report(name)).ssb_unit == unit


@pytest.mark.parametrize(("report", "in_tonnes"), [(TONNES, True), (EGGS, False)])
def test_label_follows_the_parameters(report, in_tonnes):
    assert run(stock={"report": str(report)}).record["stock"]["ssb_in_tonnes"] is in_tonnes


def test_power_of_length_that_is_the_weights_own_is_tonnes():
    a, b = (re.search(rf" Wtlen_{n}_Fem\S* (\S+)", Printed(TONNES).text)[1] for n in (1, 2))
    for power, unit in ((b, "tonnes"), (float(b) + 0.1, "eggs")):
        text = with_parameters(TONNES, Eggs_scalar=a, Eggs_exp_wt=power)
        write("Report.sso", text.replace("Eggs_exp_wt", "Eggs_exp_len"))
        assert ssproj.load_stock("Report.sso").ssb_unit == unit


def test_empirical_weights_override_the_parameters():
    flag = "Empirical_wt_at_age(0,1): "
    write("Report.sso", with_parameters(TONNES, Eggs_scalar=5).replace(f"{flag}0", f"{flag}1"))
    assert ssproj.load_stock("Report.sso").ssb_unit == "tonnes"


@pytest.mark.parametrize("reports", [(TONNES, EGGS), (EGGS, TONNES)])
def test_ensemble_of_tonnes_and_eggs_is_refused(reports):
    path = scenario(stock={"ensemble": [{"report": str(each)} for each in reports]})
    message = refusal("run", path)
    assert re.search(r"scenario.yaml:\d+", message)
    assert f"its SSB is in {reports[1].name.split('.')[0]}, not" in message


def test_bootstrap_in_another_unit_is_refused():
    path = scenario(stock={"report": str(TONNES), "bootstraps": [str(EGGS)]})
    assert "its SSB is in eggs, not tonnes" in refusal("run", path)


def test_ensemble_of_eggs_and_thousands_of_eggs_is_refused():
    def thousandfold(row):
        return row[1] + " ".join(f"{float(each) * 1000:g}" for each in row[2].split())

    text = Printed(EGGS).text
    ssb = r"(\n1 \d+ (?:VIRG|INIT|TIME|FORE) 1 \S+ \S+ )(\S+)"
    for values in (r"(\nFecund(?: +\S+){6} +)(.*)", ssb):
        text = re.sub(values, thousandfold, text)
    write("Report.sso", text)
    alike = [{"report": str(EGGS)}] * 2
    assert not run(stock={"ensemble": alike}).record["stock"]["ssb_in_tonnes"]
    path = scenario(stock={"ensemble": [alike[0], {"report": "Report.sso"}]})
    assert "its SSB is in another unit: a kg of fish counts" in refusal("run", path)
