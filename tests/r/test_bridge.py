"""What Python sends to R."""

import base64
import json
import warnings

import numpy as np
import pandas as pd

from partid import __version__
from partid.r import bridge
from partid.r.operations import OPERATIONS
from partid.r.wire import from_r, to_r


def ask(operation, **arguments):
    request = {"version": __version__, "operation": operation, "arguments": arguments}
    reply = bridge.call(json.dumps(request))
    assert reply.isascii()
    return json.loads(reply)


def test_each_column_keeps_its_type_its_gaps_and_its_bits():
    doubles = [0.1 + 0.2, -np.inf, np.nan]
    frame = pd.DataFrame(
        {
            "double": doubles,
            "large": [2**31, 0, 1],
            "integer": [1, 2, 2**31 - 1],
            "logical": [True, None, False],
            "character": ["NA", None, "é"],
        }
    )
    sent = json.loads(json.dumps(to_r(frame), allow_nan=False))["values"]
    assert base64.b64decode(sent["double"]["values"]) == np.array(doubles, "<f8").tobytes()
    assert sent["large"]["$"] == "double"
    assert sent["integer"] == {"$": "integer", "values": [1, 2, 2**31 - 1]}
    assert sent["logical"] == {"$": "logical", "values": [True, None, False]}
    assert sent["character"] == {"$": "character", "values": ["NA", None, "é"]}


def test_a_long_column_of_text_goes_as_codes():
    column = pd.Series(["NA", None, "é"] * 50)
    sent = to_r(pd.DataFrame({"text": column}))["values"]["text"]
    assert sent["values"] == ["NA", None, "é"]
    assert np.frombuffer(base64.b64decode(sent["codes"]), "<i4").tolist() == [1, 2, 3] * 50


def test_bytes_from_r_take_their_places():
    doubles = np.array([0.1 + 0.2, 5e-324, -np.inf])
    parts = [doubles.tobytes(), "é\0\0NA\0".encode(), b""]
    kinds = ("double", "character", "character")
    got = from_r({"a": [{"$": kind, "part": i} for i, kind in enumerate(kinds)]}, parts)["a"]
    assert got[0].tobytes() == doubles.tobytes()
    assert got[1:] == [["é", "", "NA"], []]


def test_faults_and_warnings_come_back_as_values(monkeypatch):
    def faulty():
        warnings.warn("prudence ≥ 1", stacklevel=1)
        raise KeyError("lost")

    monkeypatch.setitem(OPERATIONS, "faulty", faulty)
    reply = ask("faulty")
    assert reply["warnings"] == ["prudence ≥ 1"]
    assert reply["error"]["kind"] == "python"
    assert "KeyError: 'lost'" in reply["error"]["message"]


def test_a_reply_too_long_for_r_is_refused(monkeypatch):
    monkeypatch.setattr(bridge, "_LONGEST_R_STRING", 100)
    assert ask("example")["error"]["argument"] == "draws"
