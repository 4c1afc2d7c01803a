"""`check`: which constraints prove it, whoever wrote them."""

import pytest

from tests.support.proofs import REPRINT, TABLE, backstop_of, check

POSITIVE = "{kind: check, table: t, must: total >= 0}"
ORDERED = "{kind: check, table: t, must: low <= high}"
TITLED = """{kind: check, table: t, must: "s <> 'a' OR code IS NOT NULL"}"""

CASES = [
    (POSITIVE, check("0 <= total"), "present"),
    (POSITIVE, check("NOT total < 0.0"), "present"),
    (POSITIVE, check("total > 0"), "stronger"),
    (POSITIVE, check("total > -1"), "weaker"),
    (POSITIVE, check("total < 100"), "absent"),
    (POSITIVE, check("total >= 0", "NOT VALID"), "ratchet"),
    (ORDERED, check("low <= high"), "present"),
    (ORDERED, check("high >= low"), "present"),
    (ORDERED, check("low <= high + 1"), "weaker"),
    (TITLED, check("NOT (s = 'a' AND code IS NULL)") + REPRINT, "present"),
]


@pytest.mark.parametrize(("rule", "ddl", "state"), CASES)
def test_the_state_follows_from_what_the_constraint_means(db, database_url, rule, ddl, state):
    db.execute(f"{TABLE}; {ddl}")
    backstop = backstop_of(database_url, rule)
    assert backstop.state == state, backstop.why
