import threading
import warnings

import numpy as np
import pytest
from scipy import special

from partid.errors import PartidWarning
from partid.support.insulation import insulated, insulation


def tiny():
    return np.exp(np.float64(-1e4)) + special.exp1(1e4) + special.gammaincc(1, 1e4)


@insulated
class Toy:
    @property
    def value(self):
        return tiny()

    def __repr__(self):
        return str(tiny())


def test_strict_arithmetic_is_lifted_and_put_back():
    with np.errstate(all="raise"), special.errstate(all="raise"):
        assert (insulated(tiny)(), Toy().value, repr(Toy())) == (0, 0, "0.0")
        with pytest.raises(FloatingPointError):
            tiny()
        assert set(special.geterr().values()) == {"raise"}


@pytest.mark.filterwarnings("error")
def test_a_blanket_error_filter_is_lifted_for_libraries_alone():
    with insulation():
        warnings.warn("a library's own affair", DeprecationWarning, stacklevel=1)
        assert np.log(0) == -np.inf
        with pytest.raises(PartidWarning):
            warnings.warn("about the results", PartidWarning, stacklevel=1)
    with pytest.raises(DeprecationWarning):
        warnings.warn("the caller's own", DeprecationWarning, stacklevel=1)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_category_made_an_error_by_name_stays_one():
    """So this suite still fails on a stray NaN."""
    with insulation(), pytest.raises(RuntimeWarning):
        np.log(-1)


@pytest.mark.filterwarnings("error")
def test_other_threads_stay_strict():
    inside, finish = threading.Event(), threading.Event()
    thread = threading.Thread(target=insulated(lambda: (inside.set(), finish.wait(60))))
    thread.start()
    try:
        assert inside.wait(60)
        with pytest.raises(UserWarning):
            warnings.warn("the caller's own", stacklevel=1)
    finally:
        finish.set()
        thread.join()
