"""Sends one request to both twins, and holds what they did against the fourth law."""

import json
import re
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from benchmarks.twin.comparable import Comparable, differences
from benchmarks.twin.mirror import Changes
from benchmarks.twin.request import Answer, Request
from benchmarks.twin.rig import Rig, Twin

_OUR_CODE = re.compile(r"\b[A-Z]+(_[A-Z]+)+: \w")
_SQL = re.compile(r'insert into|update "|delete from|select "|COMMIT|violates|constraint "|\$1')


class Outcome(StrEnum):
    EQUAL = "equal"
    REFUSED = "refused"
    # Directus turns it down by itself, and ours in the same words.
    BOTH_FAIL = "both fail"
    EXCEPTION = "exception"
    DIFFERENT = "DIFFERENT"


class Known(StrEnum):
    """The differences that remain. docs/no-harm.md lists them under these names."""

    ON_THE_WAY = "broken on the way"
    IN_STEPS = "legal steps"
    INLINE_DRAFT = "another item in a draft"
    REFUSED_FIRST = "refused first"


class Verdict(NamedTuple):
    outcome: Outcome
    known: Known | None = None
    detail: str = ""


class _Result(NamedTuple):
    answer: Answer
    changes: Changes


class Judge:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        lists = {link.name for each in rig.collections.values() for link in each.links}
        self._bare_view, self._our_view = Comparable(lists), Comparable(lists)

    def play(self, request: Request, user: str) -> Verdict:
        """Leaves the twins equal, whatever happened."""
        rig = self._rig
        since = rig.bare.mirror.horizon
        for twin in (rig.guarded, rig.bare):
            twin.line.send(_addressed(request, twin, user), user)
        bare = _Result(rig.bare.line.receive(), rig.bare.mirror.look())
        broken: set[str] = set()
        for table, rows in bare.changes.items():
            broken |= rig.oracle.broken(table, list(rows.values()))
        ours = _Result(rig.guarded.line.receive(), rig.guarded.mirror.look())

        unequal = self._differences(bare, ours)
        if unequal:
            verdict = self._unequal(request, bare, ours, broken, since)
            rig.bare.mirror.undo(bare.changes)
            rig.guarded.mirror.undo(ours.changes)
        elif not broken:
            verdict = Verdict(Outcome.BOTH_FAIL if _errors(bare.answer) else Outcome.EQUAL)
        elif broken & rig.oracle.broken_on_the_way(since):
            verdict = _different("It was accepted.")
        else:
            verdict = Verdict(Outcome.EXCEPTION, Known.IN_STEPS)
        rig.keep_sequences_in_step()
        if "directus_fields" in bare.changes:
            rig.read_forms()
        if verdict.outcome in (Outcome.DIFFERENT, Outcome.EXCEPTION):
            lines = [
                verdict.detail,
                f"the end state breaks: {', '.join(sorted(broken)) or 'no rule'}",
                f"bare: {bare.answer.status} {bare.answer.text[:500]}",
                f"ours: {ours.answer.status} {ours.answer.text[:500]}",
                *(() if _errors(ours.answer) else unequal[:8]),
            ]
            return verdict._replace(detail="\n".join(filter(None, lines)))
        return verdict

    def _differences(self, bare: _Result, ours: _Result) -> list[str]:
        left, right = (
            {
                "data": view.changes(result.changes),
                "status": result.answer.status,
                "answer": view.value(result.answer.text),
            }
            for view, result in ((self._bare_view, bare), (self._our_view, ours))
        )
        return [] if left == right else list(differences(left, right, "twin"))

    def _unequal(
        self, request: Request, bare: _Result, ours: _Result, broken: set[str], since: int
    ) -> Verdict:
        if not _errors(ours.answer):
            return _different("The twins differ.")
        if flaw := _flaw_in_refusal(request, ours):
            return _different(flaw)
        named = _rules_named(ours.answer)
        if broken and named <= broken:
            return Verdict(Outcome.REFUSED)
        if _errors(bare.answer):
            return Verdict(Outcome.EXCEPTION, Known.REFUSED_FIRST)
        if request.version and request.route != "version: promote":
            return self._refused_draft(request, named, since)
        oracle = self._rig.oracle
        passing = {name for name in oracle.broken_on_the_way(since) if not oracle.rules[name].waits}
        if not passing or not named <= passing | broken:
            return _different("It was refused for a rule that it keeps.")
        return Verdict(Outcome.REFUSED) if broken else Verdict(Outcome.EXCEPTION, Known.ON_THE_WAY)

    def _refused_draft(self, request: Request, named: set[str], since: int) -> Verdict:
        """Excused where it does break a rule, in a collection that is no part of the item."""
        rig = self._rig
        version = json.loads(rig.bare.mirror.texts["directus_versions"][request.version or ""])
        collection = rig.collections[version["collection"]]
        path = f"/items/{collection.name}/{version['item']}?version={request.version}"
        rig.bare.line.ask(path, "admin")
        rig.bare.mirror.look()
        own = {collection.name}.union(*({link.child, *link.far} for link in collection.links))
        elsewhere = {
            name
            for name in rig.oracle.broken_on_the_way(since)
            if rig.oracle.rules[name].table not in own
        }
        if named and named <= elsewhere:
            return Verdict(Outcome.EXCEPTION, Known.INLINE_DRAFT)
        return _different("A draft was refused.")


def _addressed(request: Request, twin: Twin, user: str) -> Request:
    if not request.version:
        return request
    version = json.loads(twin.mirror.texts["directus_versions"][request.version])["id"]
    request = replace(request, path=request.path.replace("{version}", version))
    if request.body != {"mainHash": "{hash}"}:
        return request
    comparison = json.loads(twin.line.ask(f"/versions/{version}/compare", user).text)
    return replace(request, body={"mainHash": comparison.get("data", {}).get("mainHash", "")})


def _different(why: str) -> Verdict:
    return Verdict(Outcome.DIFFERENT, detail=why)


def _errors(answer: Answer) -> list[dict[str, str]]:
    if '"errors"' not in answer.text:
        return []
    return list(json.loads(answer.text).get("errors", []))


def _rules_named(answer: Answer) -> set[str]:
    return set(re.findall(r'"rule":"([^"]+)"', answer.text))


def _flaw_in_refusal(request: Request, ours: _Result) -> str | None:
    # GraphQL answers 200 to whatever it could parse.
    if ours.answer.status != (200 if request.path == "/graphql" else 400):
        return "The refusal is no 400."
    if _SQL.search(ours.answer.text.replace('\\"', '"')):
        return "The refusal holds SQL."
    if not any(_OUR_CODE.search(error["message"]) for error in _errors(ours.answer)):
        return "The refusal does not say which rule."
    if ours.changes:
        return f"The refusal changed {', '.join(ours.changes)}."
    return None
