"""Reads a date as people write it, and refuses to guess."""

import re
from datetime import date, datetime

from driftstop.words import quoted

_SPELLINGS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %m %d", "%Y %b %d")
_TIME_OF_DAY = re.compile(r"[T ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?(Z|UTC|[+-]00:?00|[AP]M)?$", re.I)


def parse_date(written: object) -> date:
    text = _TIME_OF_DAY.sub("", str(written).strip())
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text)
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    text = " ".join(re.split(r"[\s,./-]+", text))
    readings = set()
    for spelling in (*_SPELLINGS, "%d %m %Y", "%m %d %Y"):
        try:
            readings.add(datetime.strptime(text, spelling).date())
        except ValueError:
            continue
    if len(readings) > 1:
        first, second = sorted(readings)
        raise ValueError(f"{quoted(written)} could be {first} or {second}; write it as YYYY-MM-DD")
    if not readings:
        raise ValueError(f"must be a date such as 2027-01-31, not {quoted(written)}")
    return readings.pop()
