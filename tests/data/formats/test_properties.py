"""What must hold of any trial and of any bytes. The examples are the same on every run."""

import functools
import io
import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd
import polars as pl
import pyreadstat
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from partid.errors import PartidError
from tests.data.formats.writers import rows_of
from tests.data.helpers import read, sample

pytestmark = pytest.mark.slow

# A hang fails by the deadline, in milliseconds.
seeded = functools.partial(
    settings,
    derandomize=True,
    database=None,
    deadline=30_000,
    suppress_health_check=[HealthCheck.too_slow],
)

ARMS = [(0, 1), (2, 1), ("placebo", "drug"), ("None", "Drug, 5 mg"), ('the "sham"', "Größe; 2")]
# The non-event and the event.
OUTCOMES = [(0, 1), (2, 1), ("No", "Yes"), (0.1, 4.1), (1.5, -0.001), ("無効", "有効")]
SITES = ["007", "7", "SD", "Łódź", "two words", "a|b", "O'Hara", "1.5", "line\nbreak"]
REMARKS = st.sampled_from(["", "Total", "Note: moved away", "3,5", '"', "#", "y"])


@st.composite
def trials(draw):
    """A frame, the options that read it, and its people by arm, site and outcome."""
    arms, outcomes = draw(st.sampled_from(ARMS)), draw(st.sampled_from(OUTCOMES))
    sites = draw(st.lists(st.sampled_from(SITES), min_size=2, max_size=3, unique=True))
    person = st.tuples(st.integers(0, 1), st.sampled_from(sites), st.integers(0, 2), REMARKS)
    everywhere = [(arm, site, y, "") for arm in (0, 1) for site in sites for y in (0, 1)]
    people = draw(st.permutations(everywhere + draw(st.lists(person, max_size=70))))
    frame = pd.DataFrame(
        [
            (i, arms[arm], site, (*outcomes, None)[y], remark)
            for i, (arm, site, y, remark) in enumerate(people, 1)
        ],
        columns=["id", "arm", "site", "y", "remark"],
    )
    names = draw(st.permutations(list(frame)))[: draw(st.integers(0, 5))]
    frame = frame[list(dict.fromkeys([*names, "arm", "site", "y"]))]
    expected = Counter((arm, site.replace("\n", " "), y) for arm, site, y, _ in people)
    return frame, {"treated": arms[1], "event": outcomes[1]}, expected


def sources(frame, folder):
    texts = frame.fillna({name: "" for name in frame if frame[name].dtype.kind == "O"})
    writers = {
        "csv": lambda path: frame.to_csv(path, index=False),
        "xlsx": lambda path: frame.to_excel(path, index=False, engine="openpyxl"),
        "dta": lambda path: pyreadstat.write_dta(texts, path),
        "sav": lambda path: pyreadstat.write_sav(texts, path),
        "xpt": lambda path: pyreadstat.write_xport(texts, path),
        "parquet": frame.to_parquet,
    }
    for kind, write in writers.items():
        write(folder / f"trial.{kind}")
        yield kind, folder / f"trial.{kind}"
    yield "pandas", frame
    header, *rows = rows_of(frame)
    yield "polars", pl.DataFrame(rows, header, orient="row", infer_schema_length=None)


@seeded(max_examples=30)
@given(trials())
def test_a_trial_in_eight_formats_gives_one_set_of_counts(drawn):
    pytest.importorskip("pyarrow")
    frame, options, expected = drawn
    with tempfile.TemporaryDirectory() as folder:
        for kind, data in sources(frame, Path(folder)):
            trial = read(data, **options)
            found = {
                (arm, site, y): trial.counts[arm, 0, k, y]
                for arm in (0, 1)
                for k, site in enumerate(trial.instrument.levels)
                for y in range(3)
            }
            assert +Counter(found) == expected, kind


def people_in(content):
    """The number of people, or None if the bytes are refused. Any other error fails the test."""
    try:
        trial = read(io.BytesIO(content), "y ~ arm")
    except PartidError:
        return None
    assert trial.account.read == trial.account.people + sum(trial.account.dropped.values())
    return trial.account.people


TEXT = sample().to_csv(index=False).encode()
PIECES = [
    *(bytes([byte]) for byte in b',;\t"\r\n\0\x1a 01.\xe9\x81'),
    *(b"\n\n", b"NA", b"Total", b"Note: a b c", b"1,500", b"1e999", b"arm,site,y\n", b"sep=;\n"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"-2147483648", b'{"ImportId":', b"1,a,1\n", b",,\n"),
]
NOISE = st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=12).map(b"".join)


@seeded(max_examples=150)
@given(st.sampled_from([b"", b"arm,y\n", b"\x1f\x8b", b'{"a":', b"PK\3\4", b"X\n\0"]), NOISE)
def test_random_bytes_give_a_result_or_a_refusal(start, noise):
    assert (people_in(start + noise) or 0) <= len(noise)


@seeded(max_examples=250)
@given(st.integers(0, len(TEXT)) | st.just(len(TEXT)), st.integers(0, 4), NOISE)
def test_text_with_noise_in_it_gives_a_result_or_a_refusal(at, lost, noise):
    content = TEXT[:at] + noise + TEXT[at + lost :]
    assert (people_in(content) or 0) < max(len(content.splitlines()), 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_cut_off_anywhere_gives_a_refusal_or_only_the_rows_that_are_left(encoding):
    text = sample(site=['a "b",\né'] * 10).to_csv(index=False, lineterminator="\r\n")
    content = text.encode(encoding)
    for size in range(len(content) + 1):
        lines = content[:size].decode(encoding, "ignore").rstrip("\r\n").count("\r\n")
        assert people_in(content[:size]) in (None, lines)
    assert people_in(content) == 10
