"""A policy, with its packs merged in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from driftstop.policy.brought_tables import TableSpec
from driftstop.policy.exceptions import PolicyException
from driftstop.policy.file_names import FilesSpec
from driftstop.policy.registrar import RegistrarSpec
from driftstop.policy.specs import Mode, Name, RuleSpec, Spec, Texts, as_list


def _infer_shorthand(value: object) -> object:
    return {"enabled": value} if isinstance(value, bool) else value


def _unquoted_version(value: object) -> object:
    return 1 if value in ("1", "1.0") else value


def _pack_shorthand(value: object) -> object:
    return {"name": value} if isinstance(value, str) else value


class InferSpec(Spec):
    enabled: bool = True
    mode: Mode = Mode.AUDIT
    collections: Texts | None = None  # those that get `mode`; the others are audited
    exclude: Texts = ()  # those that get no inferred rule


class PackUse(Spec):
    name: Name  # of a bundled pack, or the path of a pack file
    tables: dict[Name, Name] = {}
    columns: dict[Name, dict[Name, Name]] = {}
    settings: dict[Name, Any] = {}


class PolicyHead(Spec):
    """The keys that only a user's own file has."""

    version: Annotated[Literal[1], BeforeValidator(_unquoted_version)] = 1
    packs: Annotated[
        tuple[Annotated[PackUse, BeforeValidator(_pack_shorthand)], ...], BeforeValidator(as_list)
    ] = ()
    infer: Annotated[InferSpec, BeforeValidator(_infer_shorthand)] = InferSpec()
    exceptions: Name | None = None


class Sections(Spec):
    """The keys, besides `rules`, that packs and the user's file both may set."""

    tables: dict[Name, TableSpec] = {}
    files: FilesSpec | None = None
    registrar: RegistrarSpec | None = None


@dataclass(frozen=True)
class Policy:
    path: Path | None = None
    packs: tuple[PackUse, ...] = ()
    infer: InferSpec = field(default_factory=InferSpec)
    rules: Mapping[str, RuleSpec] = field(default_factory=dict)
    switched_off: frozenset[str] = frozenset()  # names of pack rules and inferred rules
    per_from_packs: frozenset[str] = frozenset()  # rules whose `per` the user did not write
    sections: Sections = field(default_factory=Sections)
    exceptions: tuple[PolicyException, ...] = ()
    unreadable_exceptions: Mapping[str, str] = field(default_factory=dict)  # a pack's file to why
    files: tuple[Path, ...] = ()  # every file of the user's that was read, or looked for
    places: Mapping[str, tuple[str, int]] = field(default_factory=dict)  # rule to file and line
