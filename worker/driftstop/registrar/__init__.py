"""Registers an approved artifact once: one effect, one grant, one head."""

from driftstop.registrar.decisions import Decision, Grant, RegistrationRefusedError
from driftstop.registrar.grants import approved_requests, issue_grant
from driftstop.registrar.identity import Effect
from driftstop.registrar.pruning import prune
from driftstop.registrar.registration import register
from driftstop.registrar.requests import Registration
from driftstop.registrar.sessions import readiness

__all__ = [
    "Decision",
    "Effect",
    "Grant",
    "Registration",
    "RegistrationRefusedError",
    "approved_requests",
    "issue_grant",
    "prune",
    "readiness",
    "register",
]
