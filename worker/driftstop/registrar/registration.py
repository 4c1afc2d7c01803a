"""One transaction: prove the backstops, spend the nonce, record the effect, write the draft."""

import json
import socket
from contextlib import suppress

import psycopg

from driftstop.changes.changed_rows import REFUSALS_BY_POSTGRES
from driftstop.errors import RefusedError, UsageError
from driftstop.policy.model import Policy
from driftstop.registrar.approvals import Approvals, effect_of
from driftstop.registrar.artifacts import Artifact
from driftstop.registrar.authority import Authority, Governance
from driftstop.registrar.decisions import Decision, RegistrationRefusedError, time_text
from driftstop.registrar.drafts import Drafter
from driftstop.registrar.holds import assess
from driftstop.registrar.identity import Effect, canonical_code, canonical_hash
from driftstop.registrar.ledger import Ledger
from driftstop.registrar.requests import Registration, digest_of
from driftstop.registrar.sessions import attest, refuse_if_held, writing
from driftstop.registrar.setup import Setup
from driftstop.rules.base import TableRule
from driftstop.sources.postgres import Connection, cause_of

_CODE_LOCKS = 0x64726966  # "drif"; the second half of each lock is the hash of a code
_REQUEST_LOCKS = _CODE_LOCKS + 1


def register(db: Connection, policy: Policy, ask: Registration, dry_run: bool = False) -> Decision:
    """Commits, or raises and leaves nothing. A dry run does all the same, then rolls back."""
    code = canonical_code(ask.tool_code)
    claimed = None if ask.hash is None else canonical_hash(ask.hash)
    artifact = attest(db, policy, ask.path)
    with writing(db, policy, dry_run) as setup:
        attempt = _Attempt(setup, ask, code, artifact, dry_run)
        try:
            return attempt.decide(claimed)
        except RefusedError as error:
            refusal = RegistrationRefusedError.of(error)
            refusal.effect = attempt.effect
            raise refusal from None


class _Attempt:
    def __init__(
        self, setup: Setup, ask: Registration, code: str, artifact: Artifact, dry_run: bool
    ) -> None:
        self._setup = setup
        self._ask = ask
        self._code = code
        self._artifact = artifact
        self._dry_run = dry_run
        self._digest = digest_of(ask.nonce) if ask.nonce else None
        self._readiness = assess(setup)
        self._ledger = Ledger(setup)
        self.effect: Effect | None = None

    def decide(self, claimed_hash: str | None) -> Decision:
        # Requests for one code take turns, so each sees what the one before it committed.
        self._take_turn(_CODE_LOCKS, self._code)
        is_as_claimed = claimed_hash in (None, self._artifact.hash)
        if is_as_claimed and (first := self._first_decision()):
            return first
        if governance := self._readiness.governance:
            with suppress(RefusedError):  # so that a held dry run still gives the identity
                self._effect_under(governance.authority_over(self._code))
        governance = refuse_if_held(self._readiness)
        authority = governance.authority_over(self._code)
        effect = self._effect_under(authority)
        if not is_as_claimed:
            message = f"The deployed file has the hash {effect.hash}, not {claimed_hash}."
            raise RefusedError("ARTIFACT_HASH_MISMATCH", message)
        if entry := self._ledger.entry(effect.identity):
            raise _duplicate_of(entry.decision)
        drafter = Drafter(self._setup, effect, self._ask.values)
        request = self._granted_request(effect, governance)
        try:
            return self._write(drafter, effect, authority, request)
        except REFUSALS_BY_POSTGRES as error:
            raise self._refusal_by_postgres(error) from error

    def _take_turn(self, locks: int, name: str) -> None:
        self._setup.db.execute("SELECT pg_advisory_xact_lock($1, hashtext($2))", [locks, name])

    def _effect_under(self, authority: Authority) -> Effect:
        self.effect = effect_of(self._setup, self._code, self._artifact, authority)
        return self.effect

    def _first_decision(self) -> Decision | None:
        """Of an exact retry. It writes nothing, so no hold or change of authority stops it."""
        if not (self._digest and self._readiness.has_ledger):
            return None
        identity = self._ledger.spent_on(self._digest)
        entry = self._ledger.entry(identity) if identity else None
        if entry is None:
            return None
        first = entry.decision.effect
        asked = (self._code, self._artifact, self._setup.spec.origin)
        if (first.tool_code, Artifact(first.path, first.hash), first.origin) != asked:
            return None
        if entry.is_tombstone:
            self.effect = first
            raise _duplicate_of(entry.decision)
        return entry.decision

    def _granted_request(self, effect: Effect, governance: Governance) -> str | None:
        """The approval is read again: it may have been withdrawn since the grant."""
        if self._digest is None:
            if self._dry_run:
                return None
            raise UsageError("A nonce is needed. driftstop register --grant REQUEST issues one.")
        if self._ledger.spent_on(self._digest):
            raise RefusedError("NONCE_SPENT", "This nonce has been spent on another effect.")
        grant = self._ledger.grant(self._digest)
        if grant is None:
            raise RefusedError("NONCE_UNKNOWN", "No grant has this nonce. Ask for one.")
        if grant.has_expired:
            message = f"This nonce expired at {time_text(grant.expires_at)}. Ask for a new grant."
            raise RefusedError("NONCE_EXPIRED", message)
        self._take_turn(_REQUEST_LOCKS, grant.request)  # it may have been edited to name two codes
        Approvals(self._setup, governance).require_bound(grant.request, self._code, self._artifact)
        self._ledger.refuse_spent_request(grant.request, effect)
        if grant.identity != effect.identity:
            raise RefusedError(
                "NONCE_FOR_OTHER_EFFECT",
                "The request, the owner scope or the policy has changed since this nonce was"
                " issued. Ask for a new grant.",
            )
        return grant.request

    def _write(
        self, drafter: Drafter, effect: Effect, authority: Authority, request: str | None
    ) -> Decision:
        ask, table = self._ask, self._setup.registry.label
        if self._digest:
            self._ledger.spend(self._digest, effect)
        written = self._ledger.add_effect(effect, drafter.insert(drafter.make_room(ask.supersedes)))
        if written is None:
            raise drafter.not_read_back()
        row, registered_at = written
        self._setup.db.execute("SET CONSTRAINTS ALL IMMEDIATE")  # or a dry run would miss them
        drafter.read_back(row)
        if self._dry_run:
            return Decision(effect, table, None, ask.supersedes, None)
        self._ledger.add_record(
            effect,
            request_key=request,
            owner=authority.owner,
            superseded_row=ask.supersedes,
            run=ask.run,
            attempt=ask.attempt,
            operator=ask.actor,
            host=socket.gethostname(),
        )
        return Decision(effect, table, row, ask.supersedes, registered_at)

    def _refusal_by_postgres(self, error: psycopg.Error) -> RefusedError:
        """In the words of the rule, where one of our triggers or a proved index refused."""
        with suppress(ValueError, KeyError, TypeError):
            said = json.loads(error.diag.message_detail or "")["driftstop"]
            return RefusedError(said["code"], said["message"])
        for name, proof in self._readiness.proofs.items():
            rule = self._setup.ruleset.rules.get(name)
            if isinstance(rule, TableRule) and error.diag.constraint_name in proof.by:
                return RefusedError(rule.refusals[0].code, rule.refusals[0].message)
        return RefusedError("BACKSTOP_REFUSED", f"Postgres forbids the draft: {cause_of(error)}")


def _duplicate_of(first: Decision) -> RegistrationRefusedError:
    message = (
        f"This effect was registered at {time_text(first.registered_at)}, as row {first.row} of"
        f" {first.table}. No nonce or approval buys it a second time."
    )
    return RegistrationRefusedError("REPLAY_DUPLICATE", message, first)
