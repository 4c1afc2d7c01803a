"""Asks the running Directus what it really serves: its extension, version and choices."""

from collections import defaultdict
from dataclasses import dataclass, field

from driftstop import __version__
from driftstop.errors import UnavailableError
from driftstop.findings import Finding, Severity
from driftstop.gate.protocol import PROTOCOL
from driftstop.service.jobs.run_results import POLLED
from driftstop.sources.directus_api import DirectusApi, TokenRefusedError
from driftstop.sources.directus_metadata import Meta, choices_of
from driftstop.sources.wraps import misfits_in
from driftstop.words import listed

REACH, GATE, VERSION, CHOICES = RULES = tuple(
    POLLED + name for name in ("directus", "gate", "version", "choices")
)
SUPPORTED = ("11.", "12.")
GIVE_TOKEN = "Set DRIFTSTOP_DIRECTUS_URL, and DRIFTSTOP_DIRECTUS_TOKEN to an admin's static token."

_HOOK = "driftstop-gate"
_ENABLE = "Enable the extension and each of its entries in the Studio, under Settings, Extensions."
_INSTALL = (
    "Run `driftstop extension DIR` on Directus's extensions folder, set EXTENSIONS_MUST_LOAD=true,"
    " and restart Directus."
)


@dataclass(frozen=True)
class GateSeen:
    state: str
    why: str
    fix: str | None = None


@dataclass
class Poll:
    gate: GateSeen
    version: str | None = None
    extension_version: str | None = None
    misfits: dict[str, str] | None = None  # None where Directus did not answer
    findings: list[Finding] = field(default_factory=list)
    checked: tuple[str, ...] = RULES


def poll(api: DirectusApi, stored: dict[tuple[str, str], Meta], governs: bool) -> Poll:
    """`stored` is each field's meta in Postgres. A team that only audits needs no extension."""
    try:
        return _poll(api, stored, governs)
    except UnavailableError as error:
        code, fix = "DIRECTUS_UNREACHABLE", "Start Directus, or correct DRIFTSTOP_DIRECTUS_URL."
        if isinstance(error, TokenRefusedError):
            code, fix = "DIRECTUS_TOKEN_REFUSED", GIVE_TOKEN
        message = f"{error} So it is not known whether the gate is on."
        finding = Finding(code=code, rule=REACH, severity=Severity.ERROR, message=message, fix=fix)
        return Poll(GateSeen("unknown", str(error), fix), findings=[finding], checked=(REACH,))


def _poll(api: DirectusApi, stored: dict[tuple[str, str], Meta], governs: bool) -> Poll:
    extension = api.get("/driftstop/status")
    gate = _gate(extension) if extension else _gate_without_endpoint(api)
    info = api.data("/server/info")
    version = _text(info.get("version")) if isinstance(info, dict) else None
    seen = Poll(gate, version, _text((extension or {}).get("version")), misfits_in(extension or {}))
    if governs and gate.state != "on":
        code = {"off": "GATE_OFF", "refusing": "EXTENSION_INCOMPATIBLE"}.get(gate.state)
        severity = Severity.ERROR if code else Severity.WARNING
        seen.findings.append(_finding(code or "GATE_UNKNOWN", GATE, severity, gate.why, gate.fix))
    if gate.state == "on" and seen.extension_version != __version__:
        message = f"The extension is version {seen.extension_version}, the worker {__version__}."
        seen.findings.append(_finding("EXTENSION_OUTDATED", VERSION, Severity.INFO, message))
    if governs and version and not version.startswith(SUPPORTED):
        message = f"Directus is version {version}, and the gate is made for 11 and 12."
        fix = "Move to one of those, or to a Driftstop that knows this one."
        code = "DIRECTUS_UNSUPPORTED"
        seen.findings.append(_finding(code, VERSION, Severity.WARNING, message, fix))
    if stored:
        seen.findings += _stale_choices(api, stored)
    return seen


def _gate(extension: Meta) -> GateSeen:
    if not extension.get("hook"):
        why = "The gate is off: its hook is disabled or failed to load, so no write is judged."
        return GateSeen("off", why, f"{_ENABLE} If it is enabled, see Directus's log.")
    if extension.get("protocol") != PROTOCOL:
        speaks = f"speaks protocol {extension.get('protocol')}, and the worker {PROTOCOL}"
        return GateSeen(
            "refusing", f"Governed writes are refused: the extension {speaks}.", _INSTALL
        )
    return GateSeen("on", "Directus has the hook loaded.")


def _gate_without_endpoint(api: DirectusApi) -> GateSeen:
    enabled = {
        str(entry["schema"].get("name")): entry["meta"].get("enabled")
        for entry in api.entries("/extensions")
        if isinstance(entry.get("schema"), dict) and isinstance(entry.get("meta"), dict)
    }
    if _HOOK not in enabled:
        why = "The gate is off: Directus does not have the extension, so no write is judged."
        return GateSeen("off", why, _INSTALL)
    if not enabled[_HOOK]:
        why = "The gate is off: the extension is disabled, so no write is judged."
        return GateSeen("off", why, _ENABLE)
    if enabled.get("driftstop-api") is False:
        why = "It is not known whether the gate is on: the entry driftstop-api is disabled."
        return GateSeen("unknown", why, _ENABLE)
    why = "The gate is off: the extension failed to load, so no write is judged."
    return GateSeen("off", why, f"Directus's log says why. {_INSTALL}")


def _stale_choices(api: DirectusApi, stored: dict[tuple[str, str], Meta]) -> list[Finding]:
    stale: dict[str, list[str]] = defaultdict(list)
    for entry in api.entries("/fields"):
        place = (str(entry.get("collection")), str(entry.get("field")))
        served = entry["meta"] if isinstance(entry.get("meta"), dict) else {}
        if place in stored and set(choices_of(served)) != set(choices_of(stored[place])):
            stale[place[0]].append(place[1])
    return [
        Finding(
            code="CHOICES_STALE",
            rule=CHOICES,
            severity=Severity.WARNING,
            table=table,
            columns=tuple(sorted(columns)),
            message=f"{table}: Directus serves other choices for {listed(sorted(columns))} than"
            " Postgres holds. Editors may be offered a value that is refused.",
            fix="Clear Directus's cache: POST /utils/cache/clear",
        )
        for table, columns in stale.items()
    ]


def _finding(
    code: str, rule: str, severity: Severity, message: str, fix: str | None = None
) -> Finding:
    return Finding(code=code, rule=rule, severity=severity, message=message, fix=fix or _INSTALL)


def _text(value: object) -> str | None:
    return value if isinstance(value, str) else None
