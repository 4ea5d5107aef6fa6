import pytest

from daemon.validation.hazards import results


@pytest.fixture(scope="module")
def rows():
    return list(results())


@pytest.mark.parametrize(
    ("paper", "table", "count", "met"),
    [
        ("DBN", "Table 4", 5, 0),
        ("DBN", "Table 6", 7, 7),
        ("DBN", "Table 7", 10, 1),
        ("Quake", "Table 3", 6, 0),
    ],
)
def test_only_the_gate_of_table_6_is_reproduced_in_full(rows, paper, table, count, met):
    own = [row for row in rows if row.paper == paper and row.quantity.startswith(table)]
    assert (len(own), sum(row.met for row in own)) == (count, met)
