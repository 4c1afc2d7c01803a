"""Words for rows that break a rule which has no words of its own for them."""

from driftstop.words import rows_that


def broken_rows(rule: str, table: str | None, count: int, demand: str) -> dict[str, str]:
    """A finding's `message` and `short`. `demand` is a sentence that says what must hold."""
    rows = f"{table}: " * bool(table) + rows_that(count, "break")
    return {"message": f"{rows} this rule. {demand}", "short": f"{rows} the rule {rule}"}
