"""Waits, and only waits, until writes are judged again by the present rules."""

import time
import uuid
from collections.abc import Callable
from contextlib import closing

from benchmarks.soak.record import Outcome, Row
from benchmarks.soak.rig import Rig, Site
from benchmarks.soak.routes import ThroughDirectus

PATIENCE = 120.0


def wait_for_recovery(rig: Rig) -> str | None:
    return _outwait(lambda: _trouble(rig))


def wait_for_an_audit(site: Site) -> str | None:
    """The worker's queue has connections of its own, which the gate's recovery says nothing of."""
    worker = site.worker.client
    queued = worker.post("/v1/runs", {"actor": "soak"})

    def trouble() -> str | None:
        run = worker.get(f"/v1/runs/{queued.json()['id']}").json()
        return None if (run.get("state"), run.get("unchecked")) == ("done", 0) else str(run)

    return _outwait(trouble) if queued.ok else queued.text


def _outwait(find_trouble: Callable[[], str | None]) -> str | None:
    """What is still wrong when patience runs out, or None."""
    deadline = time.monotonic() + PATIENCE
    while (trouble := find_trouble()) and time.monotonic() < deadline:
        time.sleep(0.2)
    return trouble


def _trouble(rig: Rig) -> str | None:
    old_tone = f"tone-{rig.tone - 1}"
    for number, site in enumerate(rig.sites, 1):
        if trouble := _trouble_at(rig, site, old_tone):
            return f"site {number}: {trouble}"
    if season := rig.record.seasons.get(old_tone):
        season.end = min(season.end, time.monotonic())
    return None


def _trouble_at(rig: Rig, site: Site, old_tone: str) -> str | None:
    if not site.worker.client.answers("/ready"):
        return "the worker is not ready"
    channel = f"channel-{rig.channel}" if rig.channel else "web"
    order: Row = {"status": "draft", "channel": channel, "quantity": 1, "slot": None}
    probes: list[tuple[str, Row, Outcome]] = [
        ("orders", order, Outcome.ACKNOWLEDGED),
        ("notes", {"tone": f"tone-{rig.tone}"}, Outcome.ACKNOWLEDGED),
    ]
    if rig.has_gate:
        probes.append(("notes", {"tone": old_tone}, Outcome.REFUSED))
    for table, values, wanted in probes:
        key = str(uuid.uuid4())
        with closing(ThroughDirectus(rig, site)) as route:
            write = route.write(table, None, [{"id": key, "stamp": key, **values}])
        if write.outcome is not wanted:
            return f"{table} {values}: {write.outcome}, not {wanted}. {write.answer}"
    return None
