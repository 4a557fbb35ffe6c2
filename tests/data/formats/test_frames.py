import numpy as np
import pandas as pd
import polars as pl
import pytest

from partid.data import frame_from_columns
from partid.errors import PartidError
from tests.data.helpers import COUNTS, by_arm, contents, read, refusal, sample

LISTS = sample().astype(object).where(sample().notna(), None).to_dict("list")


@pytest.mark.parametrize(
    "data",
    [
        LISTS,
        sample().to_dict("records"),
        sample().to_records(),
        sample().convert_dtypes(),
        sample().astype("category"),
        sample().astype("string"),
        sample().set_index("arm"),
        pl.DataFrame(LISTS),
        pl.DataFrame(LISTS).lazy(),
        pl.DataFrame(LISTS).with_columns(pl.col("y").fill_null(float("nan"))),
        pl.DataFrame(LISTS).cast({"site": pl.Enum(["a", "b", "c"]), "y": pl.Int8}),
        pl.DataFrame(LISTS).cast({"site": pl.Categorical}),
    ],
)
def test_every_kind_of_frame_gives_the_same_trial(data):
    assert contents(read(data)) == contents(read(sample()))


def test_arrow():
    arrow = pytest.importorskip("pyarrow")
    assert contents(read(arrow.table(LISTS))) == contents(read(sample()))
    assert contents(read(arrow.record_batch(LISTS))) == contents(read(sample()))


def test_booleans_are_labelled_one_way():
    nullable = read(sample().astype({"y": "boolean"}))
    assert (nullable.counts.tolist(), nullable.event) == (COUNTS, "true")
    assert contents(read(pl.DataFrame(LISTS).cast({"y": pl.Boolean}))) == contents(nullable)


def test_the_frame_is_left_alone():
    data = sample()
    read(data, where="site=a")
    assert data.equals(sample())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (None, "Cannot use the data"),
        ({"y": [1], "arm": [0, 1]}, "Cannot use the data"),
        (sample()[:0], "no rows"),
        (pl.DataFrame(LISTS)[:0], "no rows"),
        (sample(site=[[1]] * 10), "lists"),
        (pd.concat([sample(), sample().y], axis=1), '2 columns called "y"'),
    ],
)
def test_what_is_no_table_is_refused(data, cause):
    assert cause in refusal(data)


def test_columns_of_a_multiindex_are_named_by_their_levels():
    levels = [("arm", ""), ("site", ""), ("y", "week 12")]
    data = sample().set_axis(pd.MultiIndex.from_tuples(levels), axis=1)
    assert read(data, "`y_week 12` ~ arm | site").counts.tolist() == COUNTS
    assert "MultiIndex" in refusal(data)
    assert '"y_week 12"' in refusal(data)


def plain(name, kind, values, codes, **more):
    missing = [code < 0 for code in codes]
    return {"name": name, "type": kind, "values": values, "codes": codes, "missing": missing} | more


def test_tabulated_plain_columns_give_the_same_trial_as_their_rows():
    columns = [
        plain("arm", "integer", [1, 0], [1, 1, 1, 1, 0, 0, 0, 0]),
        plain("site", "factor", ["a", "unused", "b"], [0, 0, 0, 2, 0, 2, 2, 2]),
        plain("y", "double", ["0x0p+0", "0x1p+0"], [0, 1, -1, 0, 1, 0, 1, -1]),
    ]
    frame = frame_from_columns(columns, [2, 1, 1, 1, 1, 1, 1, 2], ["note", "y", "arm", "site"])
    assert contents(read(frame)) == contents(read(sample()))
    assert '"note"' in refusal(frame, "z ~ arm")


def test_plain_columns_may_be_arrays():
    columns = [
        plain("arm", "integer", np.array([0, 1]), sample().arm.to_numpy(np.int32)),
        plain("site", "character", np.array(["a", "b"]), (sample().site == "b").to_numpy(int)),
        plain("y", "double", np.array([0.0, 1.0]), sample().y.fillna(-1).to_numpy(int)),
    ]
    frame = frame_from_columns(each | {"missing": np.array(each["missing"])} for each in columns)
    assert contents(read(frame)) == contents(read(sample()))


def labelled_trial(labels, **keywords):
    arm = plain(
        "arm", "double", [0, 1], [0, 0, 0, 1, 1], label_values=[0, 1], labels=["Drug", "Placebo"]
    )
    y = plain("y", "double", [1, 2, 8, 97], [0, 2, 3, 1, 0], label_values=[1, 2], labels=labels)
    y |= {"na_values": 8, "na_range": [90, "Inf"]}
    return read(frame_from_columns([arm, y]), "y ~ arm", **keywords)


@pytest.mark.parametrize(
    ("labels", "keywords"),
    [
        (["Yes", "No"], {}),
        (["cured", "ill"], {"event": "cured"}),
        (["cured", "ill"], {"event": 1, "treated": 0}),
        (["cured", "ill"], {"event": "<2"}),
        (["<50", ">=50"], {"event": "<50"}),
        (["2", "1"], {"event": 2}),
    ],
)
def test_labels_come_before_codes_and_either_is_accepted(labels, keywords):
    trial = labelled_trial(labels, **keywords)
    assert (trial.arms[0], by_arm(trial)) == ("Placebo", [[1, 1, 0], [0, 1, 2]])


def test_codes_0_and_1_settle_the_arms_unless_the_labels_speak_against_them():
    def frame(*labels):
        arm = plain("arm", "integer", [0, 1], [0, 1], label_values=[0, 1], labels=labels)
        return frame_from_columns([arm, plain("y", "logical", [True, False], [0, 1])])

    assert read(frame("Usual care", "Letters"), "y ~ arm").arms[1] == "Letters"
    assert "Cannot tell" in refusal(frame("Letters", "Usual care"), "y ~ arm")


def test_plain_columns_that_do_not_fit_are_refused():
    with pytest.raises(PartidError, match="do not fit"):
        frame_from_columns([plain("y", "integer", [1], [0, 1])])
    with pytest.raises(PartidError, match="differ in length"):
        frame_from_columns([plain("y", "integer", [1], [0])], rows=[1, 2])
