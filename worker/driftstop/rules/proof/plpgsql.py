"""What a PL/pgSQL body may do, as far as its words tell. Every doubt counts as "it may"."""

from collections.abc import Iterator

from driftstop.sql.lexer import Token, tokenize

_END = Token("symbol", ";")
_BEFORE_A_STATEMENT = (";", "begin", "declare", "then", "else", "loop", ">>")
_PLAIN_ROWS = ("new", "old", "coalesce new old")
_HARMLESS_LEVELS = ("debug", "log", "info", "notice", "warning")


class Body:
    def __init__(self, source: str) -> None:
        self._tokens = [_END, *tokenize(source), _END, _END, _END]

    @property
    def runs_dynamic_sql(self) -> bool:
        return any(self._places("execute"))

    @property
    def writes_rows(self) -> bool:
        return any(self._places("insert", "update", "delete", "merge", "truncate"))

    @property
    def raises(self) -> bool:
        levels = (self._tokens[n + 1] for n in self._statements("raise"))
        return (
            any(not level.is_(*_HARMLESS_LEVELS) for level in levels)
            or any(self._statements("assert"))
            or any(self._tokens[n + 1].is_("strict") for n in self._places("into"))
        )

    def names(self) -> set[str]:
        """Those that it acts on. A name that only words a message decides nothing."""
        return {self._tokens[n].text for n in self._outside_messages()}

    @property
    def reads_whole_row(self) -> bool:
        tokens = self._tokens
        plain = (n for n in self._statements("return") if self._words_after(n) in _PLAIN_ROWS)
        returned = {n for start in plain for n in self._rest(start)}
        return any(
            tokens[n].text in ("new", "old")
            and not (tokens[n + 1].is_(".") and tokens[n + 2].is_identifier)
            and n not in returned
            for n in self._outside_messages()
        )

    def returns(self) -> set[str]:
        """What follows each RETURN, as words with no punctuation: `new`, `coalesce new old`."""
        return {self._words_after(n) for n in self._statements("return")}

    def assigned(self) -> set[str] | None:
        """The fields of NEW that it may set, in lower case. None where that may be any."""
        tokens = self._tokens
        has_alias = any(tokens[n + 1].is_("for") for n in self._places("alias"))
        has_escaped_name = any(tokens[n + 1].is_("&") for n in self._places("u"))
        if has_alias or has_escaped_name:
            return None
        fields = set()
        for path in self._targets():
            if "new" in path:  # a block's label may come before it
                if path[-1] == "new":
                    return None
                fields.add(path[path.index("new") + 1].lower())
        return fields

    def _targets(self) -> Iterator[list[str]]:
        """The dotted names that stand where PL/pgSQL stores a value."""
        tokens = self._tokens
        for start in self._places(*_BEFORE_A_STATEMENT):
            if start + 1 < len(tokens):
                path, end = self._path(start + 1)
                is_set = tokens[end].kind == "symbol" and tokens[end].text[0] in ":=["
                if path == ["new"] or (is_set and not tokens[end].is_("::")):
                    yield path  # a bare `new` also declares a variable that hides the row
        for end in self._places("into", "strict", "for", "foreach"):
            while True:
                path, end = self._path(end + 1)
                yield path
                if not tokens[end].is_(","):
                    break
        for start in self._statements("call", "get", "open"):
            for n in self._rest(start):
                if not tokens[n - 1].is_("."):
                    yield self._path(n)[0]

    def _path(self, n: int) -> tuple[list[str], int]:
        """The dotted name that starts here, and the place after it."""
        path = []
        while self._tokens[n].is_identifier:
            path.append(self._tokens[n].text)
            if not self._tokens[n + 1].is_("."):
                return path, n + 1
            n += 2
        return path, n

    def _places(self, *words: str) -> Iterator[int]:
        tokens = self._tokens
        return (n for n, t in enumerate(tokens) if t.is_(*words) and not tokens[n - 1].is_("."))

    def _statements(self, *words: str) -> Iterator[int]:
        return (n for n in self._places(*words) if self._tokens[n - 1].is_(*_BEFORE_A_STATEMENT))

    def _rest(self, start: int) -> range:
        return range(start + 1, self._tokens.index(_END, start))

    def _words_after(self, start: int) -> str:
        tokens = (self._tokens[n] for n in self._rest(start))
        return " ".join(t.text if t.is_identifier else "?" for t in tokens if not t.is_(*"(),"))

    def _outside_messages(self) -> list[int]:
        wording = {n for start in self._statements("raise") for n in self._rest(start)}
        return [n for n, t in enumerate(self._tokens) if t.is_identifier and n not in wording]
