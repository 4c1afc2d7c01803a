"""The encoding of an effect, and how its file is found and hashed."""

import hashlib
import os
import re
import tracemalloc
import unicodedata
from dataclasses import asdict, replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from driftstop.errors import RefusedError, UncheckableError
from driftstop.registrar.artifacts import Artifact, ArtifactRoot
from driftstop.registrar.identity import Effect, canonical_code
from tests.support import ROOT

PAGE = (ROOT / "docs" / "ledger.md").read_text()
FIELDS = list(Effect.__dataclass_fields__)

# Few letters, so that they often look like the encoding's own punctuation.
texts = st.text("a1:,@é", max_size=5)
origins = texts.filter(lambda text: "@" not in text)
effects = st.builds(Effect, **dict.fromkeys(FIELDS, texts) | {"origin": origins})


def decoded(data):
    fields = []
    while data:
        length, _, data = data.partition(b":")
        fields.append(data[: int(length)].decode())
        data = data[int(length) + 1 :]
    fields[3:4] = fields[3].rsplit("@", 1)
    return dict(zip(FIELDS, fields, strict=True))


def test_the_documented_vectors_hold():
    vectors = re.findall(r"^\|" + r" `(.+?)` \|" * 6 + "$", PAGE, re.M)
    assert len(vectors) == 3
    for number, (code, path, origin, scope, version, identity) in enumerate(vectors):
        effect = Effect(
            operation="register_dot",
            tool_code=canonical_code(code),
            path=path,
            origin=origin,
            hash=hashlib.sha256().hexdigest(),
            owner_scope=scope,
            policy_version=version,
        )
        assert effect.identity == identity
        assert number or f"\n{effect.encoded.decode()}\n" in PAGE


@pytest.mark.parametrize("field", FIELDS)
@given(effect=effects, value=origins)
def test_every_included_field_changes_the_identity(field, effect, value):
    assume(value != getattr(effect, field))
    assert replace(effect, **{field: value}).identity != effect.identity


@given(effects)
def test_the_encoding_can_be_read_back_in_one_way(effect):
    assert decoded(effect.encoded) == asdict(effect)


@given(st.text(st.characters(categories=["L", "M", "N"]), min_size=1, max_size=20))
def test_spellings_of_a_code_have_one_canonical_form(code):
    canonical = canonical_code(code)
    for spelling in (canonical, unicodedata.normalize("NFD", code), f"\u00a0{code}\t\n"):
        assert canonical_code(spelling) == canonical


@pytest.fixture
def folder(tmp_path):
    root = tmp_path / "root"
    (root / "bin").mkdir(parents=True)
    (root / "bin/a").write_text("one")
    (tmp_path / "root-2").mkdir()
    (tmp_path / "root-2/a").write_text("outside")
    (root / "current").symlink_to("bin")
    (root / "out").symlink_to("../root-2")
    (root / "loop").symlink_to("loop")
    os.mkfifo(root / "pipe")
    (tmp_path / "alias").symlink_to("root")
    return root


def test_every_way_to_a_file_gives_one_artifact(folder):
    wanted = Artifact("bin/a", hashlib.sha256(b"one").hexdigest())
    for root in (folder, folder.with_name("alias")):
        for path in ("bin/a", "./bin//a", "current/a", "out/../root/bin/a", f"{root}/bin/a"):
            assert ArtifactRoot(root).attest(path) == wanted


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("../root-2/a", "OUTSIDE_ROOT"),
        ("../root-2/missing", "OUTSIDE_ROOT"),
        ("out/a", "OUTSIDE_ROOT"),
        ("bin", "NOT_A_FILE"),
        (".", "NOT_A_FILE"),
        ("pipe", "NOT_A_FILE"),
        ("loop", "NOT_A_FILE"),
        ("bin/b", "NOT_FOUND"),
        ("bin/a/b", "NOT_FOUND"),
        ("a" * 300, "NOT_FOUND"),
        ("", "PATH_INVALID"),
        ("a\0", "PATH_INVALID"),
        ("a/" * 3000, "PATH_INVALID"),
    ],
    ids=lambda value: value[:20],
)
def test_only_a_regular_file_inside_the_root_is_read(folder, path, code):
    with pytest.raises(RefusedError, match=f"^ARTIFACT_{code}"):
        ArtifactRoot(folder).attest(path)


def test_a_link_swapped_in_after_the_path_is_resolved_is_not_followed(folder):
    class Swapped(ArtifactRoot):
        def resolve(self, given):
            path = super().resolve(given)
            (folder / "bin").rename(folder / "old")
            (folder / "bin").symlink_to("../root-2")
            return path

    with pytest.raises((RefusedError, UncheckableError)):
        Swapped(folder).attest("bin/a")


def test_a_file_that_grows_while_it_is_read_is_refused(folder, monkeypatch):
    def digest_during_a_write(file, name, real=hashlib.file_digest):
        (folder / "bin/a").write_text("one more")
        return real(file, name)

    monkeypatch.setattr(hashlib, "file_digest", digest_during_a_write)
    with pytest.raises(RefusedError, match="ARTIFACT_CHANGING"):
        ArtifactRoot(folder).attest("bin/a")


def test_a_large_file_is_streamed(folder):
    os.truncate(folder / "bin/a", 32 << 20)
    tracemalloc.start()
    try:
        ArtifactRoot(folder).attest("bin/a")
        assert tracemalloc.get_traced_memory()[1] < 4 << 20
    finally:
        tracemalloc.stop()
