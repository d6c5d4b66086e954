from itertools import pairwise

import pytest

from station.reports.codes import encode
from station.standard.errors import UserError


def test_the_bars_are_code_128_with_its_check_symbol_and_quiet_zones():
    code = encode("OP", "")
    edges = [edge for start, width in code.bars for edge in (start, start + width)]
    widths = "".join(str(right - left) for left, right in pairwise(edges))
    # Start B, "@" (32), "O" (47), "P" (48), ":" (26), the check 478 mod 103 = 66, and the stop.
    assert widths == "".join(["211214", "232121", "133121", "313121", "321221", "121421", "2331112"])
    assert min(edges[0], code.modules - edges[-1]) >= 10


@pytest.mark.parametrize("name", ["操作员", "é", "two\nlines", " edge", "x" * 60])
def test_a_name_that_would_not_scan_back_is_refused(name):
    with pytest.raises(UserError, match="barcode"):
        encode("OP", name)
