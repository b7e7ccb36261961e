import gc

import pytest

import meetpass as mp


@pytest.mark.parametrize("was_on", [True, False])
def test_a_read_leaves_the_callers_collector_as_it_was_even_when_refused(was_on):
    (gc.enable if was_on else gc.disable)()
    try:
        mp.load("two-lines")
        assert gc.isenabled() == was_on
        with pytest.raises(mp.InputError):
            mp.load("two-lines", fleet=-1)
        assert gc.isenabled() == was_on
    finally:
        gc.enable()
