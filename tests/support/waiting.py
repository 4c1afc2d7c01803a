"""Waiting for a condition, so that no test depends on the machine's speed."""

import time


def eventually(condition, timeout=60, interval=0.05):
    """Return the first truthy answer of `condition`. A failed assertion in it means "not yet"."""
    started = time.monotonic()
    while True:
        try:
            answer = condition()
            assert answer, f"still {answer!r} after {timeout} s"
            return answer
        except AssertionError:
            if time.monotonic() - started > timeout:
                raise
        # A long wait asks less often, and leaves the processor to what it waits for.
        time.sleep(max(interval, min((time.monotonic() - started) / 20, 0.25)))
