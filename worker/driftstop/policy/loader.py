"""Reads `driftstop.yaml`, merges its packs under it, and validates the whole."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from driftstop.policy.exceptions import gather_exceptions
from driftstop.policy.mistakes import Origin, unknown, validated
from driftstop.policy.model import Policy, PolicyHead, Sections
from driftstop.policy.packs import pack_path, read_pack
from driftstop.policy.specs import SPECS, Mode, RuleSpec
from driftstop.sources.yaml_files import Document, read_yaml
from driftstop.words import did_you_mean, quoted

INFERRED_PREFIX = "infer:"

_SWITCHED_OFF = (False, "off")
# With other SQL, a rule may read rows that the pack's `per` does not tie.
_UNTIES = {"table", "must", "while", "when", "value", "updates", "reads"}
_PACK_KEYS = ["version", "rules", "exceptions", *Sections.model_fields]


def load_policy(path: Path | None) -> Policy:
    """With no file, the policy is the inferred rules alone."""
    return Policy() if path is None else policy_from(read_yaml(path), path)


def policy_from(document: Document, path: Path) -> Policy:
    data = _top_level(document, [*PolicyHead.model_fields, "rules", *Sections.model_fields])
    head_keys = {key: value for key, value in data.items() if key in PolicyHead.model_fields}
    head = validated(PolicyHead, head_keys, Origin([document]), "policy")
    packs = [
        read_pack(use, path.parent, Origin([document], ("packs", position)))
        for position, use in enumerate(head.packs)
    ]
    merged: dict[str, Any] = {}
    for pack in packs:
        merged = _merged(merged, _top_level(pack, _PACK_KEYS))
    documents = [*packs, document]
    pack_rules = merged.get("rules", {})
    merged = _merged(merged, data)
    sections = {key: value for key, value in merged.items() if key in Sections.model_fields}
    rules, switched_off = _rules(pack_rules, data.get("rules", {}), documents)
    exceptions_path = path.parent / head.exceptions if head.exceptions else None
    if exceptions_path and not exceptions_path.exists():
        raise document.error(("exceptions",), f"there is no file {quoted(exceptions_path)}.")
    defaults = [path.parent / name for name in map(_default_exceptions, packs) if name]
    exceptions, unreadable = gather_exceptions(exceptions_path, defaults)
    read = [path, exceptions_path, *defaults, *(pack_path(use, path.parent) for use in head.packs)]
    return Policy(
        path=path,
        packs=head.packs,
        infer=head.infer,
        rules=_in_order_of_needs(rules, documents),
        switched_off=switched_off,
        per_from_packs=frozenset(
            name for name in rules if "per" not in data.get("rules", {}).get(name, {})
        ),
        sections=validated(Sections, sections, Origin(documents), "policy"),
        exceptions=exceptions,
        unreadable_exceptions=unreadable,
        files=tuple(filter(None, read)),
        places={
            name: (document.name, document.line_of(("rules", name)))
            for name in data.get("rules", {})
        },
    )


def _default_exceptions(pack: Document) -> str | None:
    name = pack.data.get("exceptions")
    if name is None or (isinstance(name, str) and name.isprintable()):
        return name
    cause = f"`exceptions` must be the path of a file, or null for none, not {quoted(name)}."
    raise pack.error(("exceptions",), cause)


def _top_level(document: Document, known: list[str]) -> dict[str, Any]:
    if document.data is None:
        raise document.error((), "the policy is empty. `version: 1` alone gives inferred rules.")
    if not isinstance(document.data, dict):
        raise document.error((), "a policy must be a mapping of keys to values.")
    for key in document.data:
        if key not in known and not key.startswith("x-"):  # room for YAML anchors
            raise document.error((key,), unknown("key", key, known))
    data = {key: value for key, value in document.data.items() if value not in (None, [])}
    if not isinstance(data.get("rules", {}), dict):
        raise document.error(("rules",), "`rules` must map each rule's name to its keys.")
    return data


def _merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(under)
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = _merged(result[key], value) if both else value
    return result


def _rules(
    from_packs: dict[str, Any], own: dict[str, Any], documents: list[Document]
) -> tuple[dict[str, RuleSpec], frozenset[str]]:
    rules = {}
    switched_off = set()
    for name, keys in (from_packs | own).items():
        origin = Origin(documents, ("rules", name))
        subject = f"rule {quoted(name)}"
        if keys in _SWITCHED_OFF:
            if name not in from_packs and not name.startswith(INFERRED_PREFIX):
                raise origin.error((), unknown("rule", name, list(from_packs)))
            switched_off.add(name)
            continue
        if not name or not name.isprintable():
            raise origin.error((), f"{subject} needs a name of printable characters.")
        if not isinstance(keys, dict):
            raise origin.error((), f"{subject} must be a mapping of keys to values, or `false`.")
        if "kind" not in keys and isinstance(from_packs.get(name), dict):
            keys = _overridden(from_packs[name], keys)
        if "kind" not in keys:
            hint = did_you_mean(name, from_packs) or f" It is one of {', '.join(SPECS)}."
            raise origin.error((), f"{subject}: the key `kind` is missing.{hint}")
        if not isinstance(keys["kind"], str) or keys["kind"] not in SPECS:
            raise origin.error(("kind",), f"{subject}: {unknown('kind', keys['kind'], [*SPECS])}")
        spec = validated(SPECS[keys["kind"]], keys, origin, subject)
        if spec.enabled:
            rules[name] = spec
        else:
            switched_off.add(name)
    return rules, frozenset(switched_off)


def _overridden(pack_rule: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Each key replaces the pack's whole; only `codes` are merged."""
    codes = [{"codes": rule["codes"]} if "codes" in rule else {} for rule in (pack_rule, own)]
    if not _UNTIES.isdisjoint(own):
        pack_rule = {key: value for key, value in pack_rule.items() if key != "per"}
    return pack_rule | own | _merged(*codes)


def _in_order_of_needs(
    rules: dict[str, RuleSpec], documents: list[Document]
) -> dict[str, RuleSpec]:
    for name, spec in rules.items():
        for needed in spec.needs:
            if needed not in rules:
                cause = "needs the " + unknown("or switched-off rule", needed, list(rules))
            elif spec.mode is Mode.DENY and rules[needed].mode is not Mode.DENY:
                cause = f"needs {quoted(needed)}, which must then be in `deny` mode."
            else:
                continue
            origin = Origin(documents, ("rules", name))
            raise origin.error(("needs",), f"rule {quoted(name)} {cause}")
    try:
        TopologicalSorter({name: spec.needs for name, spec in rules.items()}).prepare()
    except CycleError as error:
        circle = error.args[1]
        cause = f"rules need each other in a circle: {' -> '.join(circle)}."
        raise Origin(documents, ("rules", circle[0])).error(("needs",), cause) from None
    ordered: dict[str, RuleSpec] = {}

    def place(name: str) -> None:
        if name not in ordered:
            for needed in rules[name].needs:
                place(needed)
            ordered[name] = rules[name]

    for name in rules:
        place(name)
    return ordered
