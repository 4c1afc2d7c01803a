"""Prometheus metrics: this worker's gate, and the history that all workers share."""

from collections import Counter as Tally
from collections.abc import Iterator
from datetime import datetime

from fastapi import APIRouter, Response
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.exposition import generate_latest
from prometheus_client.registry import Collector

from driftstop.errors import UnavailableError
from driftstop.findings import State
from driftstop.service.api.status import status
from driftstop.service.context import Context
from driftstop.store.records import Record

CHECKS = Counter(
    "driftstop_gate_checks", "Checks that this worker was asked for.", ["outcome"], registry=None
)
CHECK_SECONDS = Histogram(
    "driftstop_gate_check_seconds",
    "How long a verdict took.",
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.05, 0.25, 1, 2),
    registry=None,
)


class _Standing(Collector):
    def __init__(self, context: Context) -> None:
        self._context = context

    def collect(self) -> Iterator[GaugeMetricFamily]:
        age = self._context.keeper.age
        yield _gauge("gate_view_age_seconds", "Past 10, the gate refuses.", age)
        try:
            now = status(self._context)
        except UnavailableError:
            now = None
        yield _gauge("history_readable", "0 where Postgres did not answer.", now is not None)
        if now:
            yield from _history(now)


def _history(now: Record) -> Iterator[GaugeMetricFamily]:
    states = {state.value: 0 for state in State} | Tally(b["state"] for b in now["backstops"])
    yield _gauges("findings_open", "Open findings.", "severity", now["open"])
    yield _gauges("backstops", "Rules, by how far Postgres enforces them.", "state", states)
    yield _gauge("gate_on", "1 where the gate is known to be on.", now["gate"]["state"] == "on")
    yield _gauge("bypass_active", "1 during a bypass.", now["bypass"] is not None)
    yield _gauge("holds", "Holds in force.", len(now["holds"]))
    yield _gauge("rules_unchecked", "Rules that could not be checked.", len(now["unchecked"]))
    yield _gauge("mails_queued", "Mails that wait to be sent.", now["mail"]["queued"])
    if last := now["last_run"]:
        began, ended = (
            datetime.fromisoformat(last[key]).timestamp() for key in ("started_at", "finished_at")
        )
        yield _gauge("last_run_timestamp_seconds", "When the last audit ended.", ended)
        yield _gauge("last_run_duration_seconds", "How long it took.", ended - began)
        yield _gauge("last_run_failed", "1 where it could not run.", last["state"] == "failed")


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"driftstop_{name}", meaning, value)


def _gauges(name: str, meaning: str, label: str, values: dict[str, int]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"driftstop_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def metrics_routes(context: Context) -> APIRouter:
    registry = CollectorRegistry()
    for collector in (CHECKS, CHECK_SECONDS, ProcessCollector(registry=None), _Standing(context)):
        registry.register(collector)
    routes = APIRouter(tags=["health"])

    @routes.get(
        "/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}}
    )
    def metrics() -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(registry), media_type="text/plain; version=0.0.4")

    return routes
