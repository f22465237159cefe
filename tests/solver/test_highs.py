"""One instance of HiGHS."""

import gc

from bessbid.solver.highs import Instance
from tests.support import BATTERY, plan


def instances():
    gc.collect()
    return sum(type(each) is Instance for each in gc.get_objects())


def test_a_search_leaves_no_instance_behind():
    before = instances()
    whole = "variable count: integer in [0, 9]\nconstraint whole: store.charge == count * 0.3 MW\n"
    assert plan(BATTERY + whole).objective > 0
    assert instances() == before
