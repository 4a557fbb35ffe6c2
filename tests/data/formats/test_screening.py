"""What is checked once for every source: each case here is read as files and as frames."""

import csv
import io
import json

import pandas as pd
import polars as pl
import pyreadstat
import pytest
import rdata

from partid.data.formats import decoding
from tests.data.formats.writers import frame_of, write_ods
from tests.data.helpers import by_arm, codes, read, refusal, written

HEADER = ["id", "arm", "age", "y"]
PEOPLE = [[i + 1, ["control", "drug"][i % 2], 30 + i % 7, [0, 1, None][i % 3]] for i in range(18)]
RIGHT = [[3, 3, 3], [3, 3, 3]]
EMPTY = [None] * 4


def as_text(rows):
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


@pytest.fixture(params=["csv", "sheet", "pandas", "polars", "lazy"])
def source(request, tmp_path):
    def made(rows, header=HEADER):
        rows = [header, *rows]
        if request.param == "sheet":
            write_ods(tmp_path / "trial.ods", {"data": rows})
            return tmp_path / "trial.ods"
        if request.param in ("polars", "lazy"):
            frame = pl.read_csv(as_text(rows).encode(), infer_schema=False)
            return frame.lazy() if request.param == "lazy" else frame
        return frame_of(rows) if request.param == "pandas" else written(tmp_path, as_text(rows))

    # A file's header is its first row.
    made.place = lambda row: row + (request.param in ("csv", "sheet"))
    return made


def changed(rows, row, column, cell):
    rows = [list(each) for each in rows]
    rows[row][HEADER.index(column)] = cell
    return rows


@pytest.mark.parametrize(
    ("rows", "row", "what"),
    [
        ([*PEOPLE, ["Total", None, None, 6]], 19, "total"),
        ([*PEOPLE, [None, "Mean", 32.8, 0.5]], 19, "total"),
        ([*PEOPLE, ["Source: the trial office", None, None, None]], 19, "note"),
        ([[None, None, "years", "0/1"], *PEOPLE], 1, "units"),
        ([["Subject", "Allocation", "Age at entry", "Cured?"], *PEOPLE], 1, "headings"),
        ([*PEOPLE[:9], HEADER, *PEOPLE[9:]], 10, "header"),
    ],
)
def test_a_row_that_is_nobody_is_left_out_and_named(source, rows, row, what):
    trial = read(source(rows), "y ~ arm")
    assert (by_arm(trial), codes(trial), trial.account.read) == (RIGHT, ["rows_not_data"], 19)
    ((reason, count),) = trial.account.dropped.items()
    assert (what in reason, reason.endswith(f" {source.place(row)}"), count) == (True, True, 1)


def test_totals_by_arm_are_refused(source):
    rows = [*PEOPLE, ["Total", "control", None, 1], ["Total", "drug", None, 1]]
    assert f"{source.place(19)} and {source.place(20)}" in refusal(source(rows), "y ~ arm")


@pytest.mark.parametrize(
    "last",
    [
        [19, "drug", None, None],
        [19, "drug", "not known, as she moved away", None],
        [19, "drug", "SD", "NA"],
        ["19b", "drug", ".", "."],
    ],
)
def test_a_person_at_the_foot_stays(source, last):
    trial = read(source([*PEOPLE, last]), "y ~ arm")
    assert (by_arm(trial), codes(trial)) == ([[3, 3, 3], [3, 3, 4]], [])


@pytest.mark.parametrize("odd", [[19, None, 40, 1], ["NA"] * 4])
def test_a_person_with_no_arm_is_not_taken_for_a_note(source, odd):
    for rows in ([odd, *PEOPLE], [*PEOPLE, odd]):
        assert '"arm"' in refusal(source(rows), "y ~ arm")


def test_a_measurement_in_the_first_column_is_no_identifier(source):
    rows = [[row[0] + 0.5, *row[1:]] for row in PEOPLE] + [[None, "drug", 40, None]]
    assert codes(read(source(rows, ["change", *HEADER[1:]]), "y ~ arm")) == []


def test_notes_are_found_wherever_the_blocks_of_text_end(tmp_path, monkeypatch):
    people = [[i + 1, *row[1:]] for i, row in enumerate(PEOPLE * 8)]
    rows = [HEADER, [None, None, "years", "0/1"], *people, [], ["Note: blank is lost"], ["Total"]]
    path = written(tmp_path, as_text(rows))
    for size in (100, 700, 1000, 2000):
        monkeypatch.setattr(decoding, "BLOCK_CHARACTERS", size)
        trial = read(path, "y ~ arm")
        assert (by_arm(trial), trial.account.read) == ([[24] * 3] * 2, 147)


@pytest.mark.parametrize("keywords", [{}, {"event": ">0"}, {"event": "<1"}])
def test_r_integer_na_in_the_outcome_is_missing(source, keywords):
    rows = [[*row[:3], -(2**31) if row[3] is None else row[3]] for row in PEOPLE]
    trial = read(source(rows), "y ~ arm", **keywords)
    assert (by_arm(trial), codes(trial)) == (RIGHT, ["r_integer_na"])


@pytest.mark.parametrize("na", [-(2**31), -(2.0**31), -(2**63), "NA_integer_"])
def test_r_integer_na_is_no_number_to_where_or_cut(source, na):
    data = source(changed(PEOPLE, 4, "age", na))
    assert read(data, "y ~ arm", where="age<99").account.people == 17
    assert read(data, "y ~ arm + age", cut="age=33", incomplete="drop").account.people == 17


@pytest.mark.parametrize(
    ("cells", "keywords", "events"),
    [
        (["1,500", "12,5"], {}, 1),
        (["1,500", "12.5"], {}, 2),
        (["1.500", "12,5"], {}, 2),
        (["1.500", "12.5"], {}, 1),
        (["1,500", "12"], {"decimal": ","}, 1),
        (["1,500", "12"], {"decimal": "."}, 2),
    ],
)
def test_an_ambiguous_number_is_read_as_its_column_shows(source, cells, keywords, events):
    rows = [[arm, cell] for arm in (0, 1) for cell in ["0", *cells]]
    trial = read(source(rows, ["arm", "y"]), "y ~ arm", event=">2", **keywords)
    assert by_arm(trial) == [[3 - events, events, 0]] * 2


@pytest.mark.parametrize("cells", [["1,500", "12"], ["1,500", "12,5", "12.5"]])
def test_a_number_that_stays_ambiguous_is_refused(source, cells):
    rows = [[arm, cell] for arm in (0, 1) for cell in ["0", *cells]]
    message = refusal(source(rows, ["arm", "y"]), "y ~ arm", event=">2")
    assert "1,500" in message
    assert "decimal=" in message


def test_full_width_letters_and_digits_are_the_usual_ones(source):
    rows = changed(changed(PEOPLE, 1, "arm", "ｄｒｕｇ"), 1, "y", "１")
    assert by_arm(read(source(rows), "y ~ arm")) == RIGHT


def test_a_nul_matters_only_in_a_value_that_is_used(tmp_path):
    path = written(tmp_path, as_text([HEADER, *changed(PEOPLE, 4, "age", "3@")]).replace("@", "\0"))
    assert by_arm(read(path, "y ~ arm")) == RIGHT
    assert "Line 6 " in refusal(path, "y ~ arm + age")
    wiped = as_text([HEADER, *changed(PEOPLE, 4, "age", "@" * 30)]).replace("@", "\0")
    assert "damaged" in refusal(written(tmp_path, wiped), "y ~ arm")


def test_the_empty_rows_of_a_lone_outcome_are_missing(source):
    trial = read(source([row[3:] for row in PEOPLE[:-1]], ["y"]), "y ~ 1")
    assert (by_arm(trial), codes(trial)) == ([[6, 6, 5]], [])


def test_blank_lines_of_a_lone_outcome_are_missing_and_a_last_one_is_doubted(tmp_path):
    trial = read(written(tmp_path, "y\n0\n\n1\n\n"), "y ~ 1")
    assert (by_arm(trial), codes(trial)) == ([[1, 1, 2]], ["empty_rows"])


def test_an_empty_row_in_one_group_is_counted_with_a_warning(source):
    trial = read(source([*PEOPLE[:4], EMPTY, *PEOPLE[4:]]), "y ~ 1")
    assert (by_arm(trial), codes(trial)) == ([[6, 6, 7]], ["empty_rows"])


def test_in_one_group_a_word_alone_removes_nobody():
    data = pd.DataFrame({"state": ["NY"] * 11 + ["SD"], "y": [0, 1] * 6})
    trial = read(data, "y ~ 1")
    assert (by_arm(trial), codes(trial)) == ([[6, 6, 0]], [])
    assert "UNK" in refusal(data.assign(y=["UNK", *data.y[1:]]), "y ~ 1")


def test_in_one_group_a_total_is_left_out(source):
    trial = read(source([*PEOPLE, ["Total", None, None, 6]]), "y ~ 1")
    assert (by_arm(trial), codes(trial)) == ([[6, 6, 6]], ["rows_not_data"])


@pytest.mark.parametrize("columns", [slice(None), slice(1, None)])
@pytest.mark.parametrize("responders", [1, 4, 8])
def test_people_whose_values_are_their_columns_names_stay(source, columns, responders):
    cells = [["control", "no response"]] * 8 + [["treatment", "response"]] * responders
    cells += [["treatment", "no response"]] * (8 - responders)
    rows = [[i + 1, *row][columns] for i, row in enumerate(cells)]
    data = source(rows, ["id", "treatment", "response"][columns])
    trial = read(data, "response ~ treatment", event="response")
    assert by_arm(trial) == [[8, 0, 0], [8 - responders, responders, 0]]
    assert trial.account.dropped == {}


def test_the_header_again_is_told_from_such_people_by_its_other_cells(source):
    header = ["id", "treatment", "response"]
    rows = [
        [f"P{i}", ["control", "treatment"][i % 2], ["none", "response"][i % 4 // 2]]
        for i in range(16)
    ]
    data = source([*rows[:7], header, *rows[7:]], header)
    trial = read(data, "response ~ treatment", event="response")
    assert (by_arm(trial), codes(trial)) == ([[4, 4, 0]] * 2, ["rows_not_data"])


@pytest.mark.parametrize("age", ["unknown", "not done", "<5", "-", "[Not Available]"])
@pytest.mark.parametrize(("sex", "warned"), [("F", []), (None, ["possible_notes"])])
def test_in_one_group_a_first_person_with_a_word_for_a_number_stays(source, age, sex, warned):
    rows = [[None, age, sex]] + [[i % 2, 30 + i, "FM"[i % 2]] for i in range(12)]
    trial = read(source(rows, ["y", "age", "sex"]), "y ~ 1")
    assert (by_arm(trial), codes(trial)) == ([[6, 6, 1]], warned)


@pytest.mark.parametrize(
    "odd", [[None, None, 590, 6], [None, None, "unknown", None], [None, None, "SD", 1]]
)
def test_a_row_with_no_arm_that_may_be_a_person_is_refused_by_its_number(source, odd):
    for rows, row in (([odd, *PEOPLE], 1), ([*PEOPLE, odd], 19)):
        assert f" {source.place(row)} of" in refusal(source(rows), "y ~ arm", event=">0")


@pytest.fixture(params=["dta", "sav", "xpt", "rds", "parquet", "json"])
def stored(request, tmp_path):
    def made(rows):
        path = tmp_path / f"trial.{request.param}"
        cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
        frame = pd.DataFrame(cells, columns=HEADER, dtype=object)
        if request.param == "parquet":
            pytest.importorskip("pyarrow")
            frame.to_parquet(path, row_group_size=50)
        elif request.param == "json":
            columns = [{"name": name} for name in HEADER]
            path.write_text(json.dumps({"records": len(rows), "columns": columns, "rows": rows}))
        elif request.param == "rds":
            rdata.write_rds(path, frame.astype({"id": "category"}))
        else:
            getattr(pyreadstat, f"write_{request.param.replace('xpt', 'xport')}")(frame, path)
        return path

    return made


def test_every_format_is_screened_in_its_unused_columns(stored):
    people = [[i + 1, *row[1:]] for i, row in enumerate(PEOPLE * 7)]
    key = [[None, arm, "n = 63", None] for arm in ("control", "drug")]
    assert "127 and 128" in refusal(stored(people + key), "y ~ arm")
    trial = read(stored([*people, ["Total", None, None, 42]]), "y ~ 1", event=">=1")
    assert (by_arm(trial), codes(trial)) == ([[42, 42, 42]], ["rows_not_data"])


@pytest.mark.parametrize("scores", [(0.4, 0.6), (3, 3), (1, 0)])
def test_unlabelled_means_or_sums_by_arm_are_doubted(source, scores):
    foot = [[None, arm, 33.2, y] for arm, y in zip(("control", "drug"), scores, strict=True)]
    (warning,) = read(source(PEOPLE + foot), "y ~ arm", event=">=1").warnings
    assert warning.code == "possible_notes"
    assert f"{source.place(19)} and {source.place(20)}" in warning.message


@pytest.mark.parametrize("columns", [["y", "age"], ["id", "y"]])
def test_a_row_that_is_named_as_a_summary_is_left_out(columns):
    frame = pd.DataFrame(PEOPLE, columns=HEADER)[columns].astype(float)
    frame.loc["mean"] = frame.mean()
    trial = read(frame, "y ~ 1", event=">0")
    assert (by_arm(trial), codes(trial)) == ([[6, 6, 6]], ["rows_not_data"])


@pytest.mark.parametrize(
    ("at", "texts"), [(9, ["Site B"]), (18, [f"note {i}: see the protocol" for i in range(25)])]
)
def test_in_one_group_headings_and_long_notes_are_doubted(source, at, texts):
    rows = [*PEOPLE[:at], *([text, None, None, None] for text in texts), *PEOPLE[at:]]
    (warning,) = read(source(rows), "y ~ 1").warnings
    assert warning.code == "possible_notes"
    assert f" {source.place(at + 1)}" in warning.message


@pytest.mark.parametrize("name", ["Max", "withdrew her consent early"])
def test_in_one_group_an_odd_name_removes_nobody(source, name):
    rows = [[f"Ann{chr(97 + i)}", *row[1:]] for i, row in enumerate(PEOPLE)]
    assert by_arm(read(source([*rows, [name, None, None, None]]), "y ~ 1")) == [[6, 6, 7]]


def test_a_last_person_with_no_identifier_and_a_word_for_a_number_is_counted(source):
    trial = read(source([*PEOPLE, [None, "drug", "unknown", None]]), "y ~ arm")
    assert (by_arm(trial), codes(trial)) == ([[3, 3, 3], [3, 3, 4]], ["possible_notes"])


def test_in_one_group_max_with_a_usual_outcome_may_be_a_person(source):
    trial = read(source([*PEOPLE, ["Max", None, 36, 1]]), "y ~ 1")
    assert (by_arm(trial), codes(trial)) == ([[6, 7, 6]], ["possible_notes"])
    assert "missing=" in refusal(source([["unknown", None, None, "unknown"], *PEOPLE]), "y ~ 1")


def test_a_level_may_be_named_as_an_identifier_is(source):
    rows = [["carer", "none"], ["patient", "response"], ["carer", "response"]] * 4
    trial = read(source(rows, ["patient", "response"]), "response ~ 1", event="response")
    assert (by_arm(trial), trial.account.dropped) == ([[4, 8, 0]], {})
