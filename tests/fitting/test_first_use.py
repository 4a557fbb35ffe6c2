"""What a fit leaves until it is asked for is what the rows would have given."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from partid.analyses.standard import standard_table
from partid.core.frequentist.adjusted import adjusted_analyses
from partid.core.pooled.standardise import standardise
from partid.data.reading import read_sample
from partid.fitting.example import example_counts
from partid.fitting.request import Request


@pytest.mark.parametrize("formula", ["response ~ group | age_group", "response ~ group"])
def test_the_counts_give_what_the_rows_do(formula):
    given = {"formula": formula, "count": "n", "treated": "acupuncture", "draws": 100, "seed": 1}
    request = Request.of(models="sat", **given)
    sample = read_sample(example_counts(), request.reading)
    (left,) = request.fit(sample).comparisons
    assert (left.trial.standardised, left.adjusted) == (None, None)
    figures = standardise(sample.rows)
    for name in ("proportions", "sizes", "offsets", "correlations"):
        found = getattr(left.trial.figures, name)
        np.testing.assert_allclose(found, getattr(figures, name), atol=1e-9)
    early = replace(left, adjusted=adjusted_analyses(sample.rows, 1, left.settings.level))
    pd.testing.assert_frame_equal(standard_table(left), standard_table(early))
    (pooled,) = Request.of(models="pooled-sat", **given).fit(sample).comparisons
    assert pooled.trial.standardised is not None
