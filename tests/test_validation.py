import math

import pytest
from osx_critex.bundled.validation import suite
from osx_critex.bundled.validation.rows import Row


@pytest.mark.parametrize("topic", suite.TOPICS)
def test_every_row_of_a_topic_holds(topic):
    rows = list(suite.topic_rows(topic, full=False))
    assert any(row.verdict == "reproduced" for row in rows)
    failed = [row for row in rows if row.verdict == "FAILED"]
    assert not failed, suite.table(failed)


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Row("q", "s", 2.0, 2.01, 0.01), "reproduced"),
        (Row("q", "s", 2.0, 1.97, 0.01), "FAILED"),
        (Row("q", "s", 2.0, 1.0, bound="at most"), "reproduced"),
        (Row("q", "s", 2.0, 1.0, bound="at least"), "FAILED"),
        (Row("q", "s", 2.0, 1.0, 0.01, reason="a misprint"), "not reproduced"),
        (Row("q", "s", 2.0, math.nan, 0.01, reason="a misprint"), "FAILED"),
    ],
)
def test_a_row_is_judged_by_its_tolerance_and_bound(row, verdict):
    assert row.verdict == verdict
    assert verdict in suite.table([row]).splitlines()[2]
