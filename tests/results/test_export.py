import pandas as pd

from partid.results.export import csv_text


def test_text_cannot_become_a_formula_and_numbers_stay_numbers():
    table = pd.DataFrame({"=name": ["=1+1", " @x", "-2+3", "sat"], "value": [-0.5, 1, None, 2]})
    assert csv_text(table).splitlines() == [
        "'=name,value",
        "'=1+1,-0.5",
        "' @x,1.0",
        "'-2+3,",
        "sat,2.0",
    ]
