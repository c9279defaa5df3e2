import math

import numpy as np
import pytest

from analysis.checks import check_count, check_number
from analysis.errors import PvdiagError


@pytest.mark.parametrize("check", [check_number, check_count])
@pytest.mark.parametrize("value", [-1, 6, True, "3", None, math.nan, 10**400], ids=range(7))
def test_what_is_not_a_number_in_range_is_refused_briefly(check, value):
    check("Width", np.int64(5), 0, 5)
    with pytest.raises(PvdiagError, match=r"^Width is .{1,40}\. Give a .*from 0 to 5\.$"):
        check("Width", value, 0, 5)
