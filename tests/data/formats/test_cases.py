"""The files of tests/cases, by their paths and as the frames that pandas makes of them."""

from pathlib import Path

import pandas as pd
import pytest

from tests.data.helpers import by_arm, codes, read, refusal

CASES = Path(__file__).parents[2] / "cases"
RIGHT = [[8, 8, 4], [4, 12, 4]]
FORMULA = "outcome ~ arm"
READERS = {
    ".csv": pd.read_csv,
    ".xlsx": lambda path: pd.read_excel(path, header=2, engine="calamine"),
    ".xpt": lambda path: pd.read_sas(path, encoding=None),
}


@pytest.fixture(params=["path", "frame"])
def case(request):
    def given(name):
        path = CASES / name
        return path if request.param == "path" else READERS[path.suffix](path)

    return given


@pytest.mark.parametrize(
    ("name", "cell"),
    [("formula_without_result.xlsx", "B2"), ("formula_stored_as_zero.xlsx", "D2")],
)
def test_formulas_never_calculated_as_openxlsx_and_xlsxwriter_leave_them(name, cell):
    assert f"Cell {cell} " in refusal(CASES / name, FORMULA)


def test_a_key_below_the_table_that_names_the_arms(case):
    data = case("notes_below.xlsx")
    assert ("45 and 46" if isinstance(data, Path) else "42 and 43") in refusal(data, FORMULA)


def test_a_footnote_is_in_the_account_with_its_row(case):
    data = case("footnote.xlsx")
    trial = read(data, FORMULA)
    assert (by_arm(trial), codes(trial)) == (RIGHT, ["rows_not_data"])
    assert trial.account.read == 40 + sum(trial.account.dropped.values())
    row = "row 45" if isinstance(data, Path) else "row 42"
    assert any(row in reason for reason in trial.account.dropped)


def test_a_survey_export_with_three_rows_of_header(case):
    trial = read(case("qualtrics.csv"), "Q1 ~ arm", treated="app")
    assert (by_arm(trial), trial.account.read, trial.account.dropped) == (RIGHT, 40, {})


def test_a_workspace_that_also_holds_a_fitted_model():
    assert "saveRDS" in refusal(CASES / "workspace_with_model.RData", FORMULA)


def test_identifiers_that_r_stores_as_a_descending_sequence():
    assert by_arm(read(CASES / "descending_id.rds", FORMULA, id="id")) == RIGHT


@pytest.mark.parametrize(
    ("encoding", "sites"), [("cp1250", ("Brno", "Łódź")), ("shift_jis", ("大阪", "東京"))]
)
def test_a_legacy_encoding_that_is_named_or_does_not_matter(case, encoding, sites):
    data = case(f"{encoding}.xpt")
    trial = read(data, f"{FORMULA} | site", encoding=encoding)
    assert (by_arm(trial), trial.instrument.levels, codes(trial)) == (RIGHT, sites, [])
    assert codes(read(data, FORMULA)) == []


def test_a_legacy_encoding_that_is_not_named(case):
    formula = f"{FORMULA} | site"
    assert codes(read(case("cp1250.xpt"), formula)) == ["encoding_guessed"]
    assert by_arm(read(case("cp1250.xpt"), formula, encoding="latin-1")) == RIGHT
    assert "encoding=" in refusal(case("shift_jis.xpt"), formula)


def test_the_zeros_that_pandas_reads_as_tiny_numbers(case):
    trial = read(case("zeros.xpt"), FORMULA, where="prior>0", event=1)
    assert by_arm(trial) == [[4, 4, 2], [2, 6, 2]]
