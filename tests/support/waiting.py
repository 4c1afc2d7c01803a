"""Waiting for a condition, so that no test depends on the machine's speed."""

import time


def eventually(condition, timeout=60, interval=0.05):
    """Return the first truthy answer of `condition`. A failed assertion in it means "not yet"."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            answer = condition()
            assert answer, f"still {answer!r} after {timeout} s"
            return answer
        except AssertionError:
            if time.monotonic() > deadline:
                raise
        time.sleep(interval)
