"""What every source tells of its rows: their places, their numbers and their kind."""

import io
from contextlib import ExitStack

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest

from partid.data import DataOptions, frame_from_columns
from partid.data.formats import decoding, measurements
from partid.data.formats.search import Search
from partid.data.formats.sources import open_table
from partid.data.formats.table import Block
from partid.data.values import from_cell


def opened(data, *names):
    with ExitStack() as stack:
        table = open_table(data, Search("data", DataOptions.of(), names, names), stack)
        positions = {name: table.find(name)[0] for name in names}
        return table, Block.joined(list(table.blocks(positions)))


@pytest.mark.parametrize("size", [20, 2**20])
def test_lines_survive_blocks_blank_lines_and_line_breaks(size, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_CHARACTERS", size)
    text = 'Title\ny,note\n1,a\n\n0,"b\nc"\n' + "1,a\n" * 20 + "2,a\n0,a\n"
    table, block = opened(io.StringIO(text), "y")
    assert block.places.tolist() == [3, 5, *range(7, 29)]
    later = block.take(block.places > 3).distinct().distinct()
    assert dict(zip(later.columns["y"].numbers(), later.places, strict=True)) == {0: 5, 1: 7, 2: 27}
    assert table.locate([5]) == "line 5 of the open file"
    assert table.locate(later.places) == "lines 5, 7 and 27 of the open file"
    assert table.locate([7], 20) == "lines 7 and 19 more of the open file"


def test_rows_of_sheets_and_frames(tmp_path):
    frame = pd.DataFrame({"y": [1, None, 0]})
    frame.to_excel(tmp_path / "a.xlsx", startrow=2, index=False)
    assert opened(tmp_path / "a.xlsx", "y")[1].places.tolist() == [4, 6]
    assert opened(frame, "y")[1].places.tolist() == [1, 2, 3]
    y = {"name": "y", "type": "integer", "values": [0, 1], "codes": [0, 1], "missing": [0, 0]}
    assert opened(frame_from_columns([y], [5, 2], first_rows=[1, 4]), "y")[1].places[1] == 4
    table, block = opened(frame_from_columns([y], [5, 2]), "y")
    assert table.locate(block.places, 7) == "7 rows of the data frame"


def awkward_numbers():
    rng = np.random.default_rng(0)
    wide = rng.normal(size=4000) * 10.0 ** rng.integers(-12, 18, 4000)
    ties = (rng.integers(10**14, 10**15, 2000) + 0.5) / 10.0 ** rng.integers(6, 20, 2000)
    short = rng.normal(50, 20, 1000).round(2)
    edges = [0.0, -0.0, np.inf, np.nan, 0.1, 1 - 1e-16, 7.7 - 8.2, 1e300, 2.0**-260, -(2.0**31)]
    return np.concatenate([wide, ties, short, np.float32(short), np.float32(wide), edges])


@pytest.mark.parametrize("mark", [".", ",", None])
def test_numbers_found_at_once_are_those_found_one_by_one(mark):
    numbers = awkward_numbers()
    texts = [*map(repr, numbers.tolist()), *(f"{x:.3f}" for x in numbers[6000:7000])]
    texts += [text.replace(".", ",") for text in texts[5500:]]
    texts += ["", ".", "-", "1.", "1,", ",5", " +3 ", "007", "1-2", "1.2.3", "1,2.3", "true", "1 0"]
    mixed = np.array([*texts[-2000:], *numbers[:99].tolist(), None, True, 3, "é"], dtype=object)
    for cells in (numbers, np.array(texts, dtype="S"), mixed):
        slow = np.array([from_cell(cell, mark).number for cell in cells.tolist()], dtype=float)
        fast = measurements.numbers_of(measurements.values_of(cells, mark))
        np.testing.assert_array_equal(fast, slow)


def test_every_route_gives_the_same_numbers_without_making_their_values(monkeypatch):
    frame = pd.DataFrame({"x": np.random.default_rng(0).normal(50, 9, 3000), "arm": 1})
    frame.loc[5, "x"] = np.nan
    expected = np.array([from_cell(x).number for x in frame.x], dtype=float)
    made = []
    for module in ("measurements", "dialect"):
        counting = lambda cell, mark: made.append(cell) or from_cell(cell, mark)  # noqa: E731
        monkeypatch.setattr(f"partid.data.formats.{module}.from_cell", counting)
    monkeypatch.setattr(decoding, "BLOCK_CHARACTERS", 20_000)
    sources = [frame, frame.convert_dtypes(), pl.DataFrame(frame.to_dict("list"))]
    sources += [io.StringIO(frame.to_csv()), io.StringIO(frame.to_csv(sep=";", decimal=","))]
    sources += [io.StringIO(frame.to_csv(float_format="%.15g", quoting=1))]
    for data in sources:
        column = opened(data, "x", "arm")[1].take(np.arange(1, 3000)).columns["x"]
        np.testing.assert_array_equal(column.numbers(), expected[1:])
        assert not column.categorical
    assert len(made) < 3000 / 2, "only the rows at the ends, which are searched for notes"


def test_factors_and_labelled_columns_are_known(tmp_path):
    frame = pd.DataFrame({"a": [1, 2, 9], "b": [1, 2, 9], "c": [1, 2, 9]})
    labels = {"a": {1: "north"}, "b": {9: "refused"}}
    path = tmp_path / "a.sav"
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges={"b": [9]})
    polars = pl.DataFrame(frame.astype(str).to_dict("list")).cast({"a": pl.Categorical})
    for data in (path, frame.astype({"a": "category"}), polars):
        columns = opened(data, *"abc")[1].distinct().columns
        assert [columns[name].categorical for name in "abc"] == [True, False, False]
