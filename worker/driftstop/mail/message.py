"""A mail's content, and its rendering as text and HTML."""

import textwrap
from dataclasses import dataclass, field
from importlib.resources import files
from urllib.parse import quote, urlsplit

from driftstop.settings import Settings
from driftstop.sources.postgres import parse_conninfo
from driftstop.words import printable

LONGEST_SUBJECT = 140
MOST_ENTRIES = 20  # in one section; mail programs cut a long mail short

_WIDTH = 78


@dataclass(frozen=True)
class Link:
    text: str
    url: str


@dataclass(frozen=True)
class Entry:
    tone: str  # a severity, or `good`
    label: str
    text: str
    details: list[str] = field(default_factory=list)
    fixes: list[str] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)


@dataclass(frozen=True)
class Section:
    title: str
    entries: list[Entry]

    @property
    def shown(self) -> list[Entry]:
        return self.entries[:MOST_ENTRIES]

    @property
    def rest(self) -> str | None:
        more = len(self.entries) - MOST_ENTRIES
        return f"And {more:,} more. `driftstop audit --all` lists them." if more > 0 else None


@dataclass(frozen=True)
class Message:
    subject: str
    text: str
    html: str


@dataclass(frozen=True)
class Heading:
    """What every mail of one project shares."""

    prefix: str
    studio: str | None
    database: str | None

    @classmethod
    def of(cls, settings: Settings, *, has_database: bool = True) -> "Heading":
        # The worker's own address for Directus may mean nothing on a reader's network.
        urls = (urlsplit(url or "") for url in (settings.public_url, settings.directus_url))
        url = next((url for url in urls if url.scheme in ("http", "https")), None)
        return cls(
            settings.get("DRIFTSTOP_EMAIL_PREFIX") or "[Driftstop]",
            url and f"{url.scheme}://{url.netloc.rpartition('@')[2]}{url.path.rstrip('/')}/admin",
            parse_conninfo(settings.conninfo).get("dbname") if has_database else None,
        )

    def link(self, text: str, *path: object) -> list[Link]:
        """Empty where the Studio's address is not known."""
        steps = "/".join(quote(str(step), safe="", errors="replace") for step in path)
        return [Link(text, f"{self.studio}/{steps}")] if self.studio else []

    def message(
        self, subject: str, headline: str, summary: str, sections: list[Section]
    ) -> Message:
        page = _Page(
            headline,
            summary,
            [section for section in sections if section.entries],
            self.link("Open Driftstop in the Studio", "driftstop"),
            "Sent by Driftstop" + (f" for the database {self.database}." if self.database else "."),
        )
        return Message(_one_header_line(f"{self.prefix} {subject}"), _text(page), _html(page))


@dataclass(frozen=True)
class _Page:
    headline: str
    summary: str
    sections: list[Section]
    links: list[Link]
    footer: str


def _one_header_line(text: str) -> str:
    # Mail software would decode what follows `=?`, line breaks and all.
    line = printable(text).replace("=?", "= ?")
    return line if len(line) <= LONGEST_SUBJECT else line[: LONGEST_SUBJECT - 1].rstrip() + "…"


def _text(page: _Page) -> str:
    lines = [_wrapped(page.headline), _wrapped(page.summary)]
    for section in page.sections:
        lines += ["", section.title.upper()]
        for entry in section.shown:
            lines += ["", _wrapped(f"[{entry.label}] {entry.text}", "* ")]
            lines += (_wrapped(detail, "  ") for detail in entry.details)
            lines += (f"  Fix: {printable(fix)}" for fix in entry.fixes)  # whole, to be pasted
            lines += (f"  {printable(link.text)}: {link.url}" for link in entry.links)
        lines += ["", section.rest] if section.rest else []
    lines += ["", *(f"{link.text}: {link.url}" for link in page.links), _wrapped(page.footer)]
    return "\n".join(lines) + "\n"


def _wrapped(text: str, lead: str = "") -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _html(page: _Page) -> str:
    from jinja2 import Environment, StrictUndefined  # slow to import, and rarely wanted

    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    template = (files("driftstop.mail") / "message.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(page=page)
