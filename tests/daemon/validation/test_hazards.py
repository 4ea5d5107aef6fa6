import pytest

from daemon.validation.hazards import results


@pytest.mark.parametrize(
    ("paper", "table", "count", "within"),
    [("DBN", "Table 6", 7, 0.005), ("DBN", "Table 7", 10, 0.07), ("Quake", "Table 3", 6, 0.07)],
)
def test_the_published_table_is_reproduced(paper, table, count, within):
    rows = [row for row in results() if row.paper == paper and row.quantity.startswith(table)]
    assert len(rows) == count
    assert max(abs(row.ours - row.published) for row in rows) < within
