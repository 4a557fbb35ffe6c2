import numpy as np
import pytest

from partid.core.cells import Cells
from partid.core.effects import effect_of
from partid.core.posterior import Sampling
from partid.core.saturated.mar import Mar
from partid.core.saturated.model import Model
from partid.core.saturated.prior_shift import prior_shift


@pytest.mark.parametrize("kind", [Mar, Model])
def test_the_shift_is_the_gap_to_a_fit_with_a_far_lighter_prior(kind):
    cells = Cells.of([[[20, 1, 2], [25, 0, 4]], [[90, 2, 9], [70, 3, 1]]])
    prior, sampling = np.array([1, 2, 1, 3.0]), Sampling(400_000, 1)
    heavy, light = (
        effect_of(kind(prior=tuple(prior * scale)).posterior(cells, sampling).risks).mean()
        for scale in (1, 1e-3)
    )
    shift = prior_shift(cells, tuple(prior), at_random=kind is Mar)
    assert shift < -0.04
    # The rest is simulation error, and the prior on the levels' shares.
    assert shift == pytest.approx(heavy - light, abs=0.001)
