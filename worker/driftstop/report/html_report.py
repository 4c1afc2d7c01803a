"""The audit as one HTML page, which loads nothing and runs no script."""

from importlib.resources import files

from driftstop import __version__
from driftstop.findings import AuditResult
from driftstop.report import outline
from driftstop.words import printable, quoted


def render(result: AuditResult, *, fold: bool = True) -> str:
    from jinja2 import Environment, StrictUndefined  # slow to import, and rarely wanted

    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {
        "quoted": quoted,
        "sample": outline.sample_of,
        "places": outline.places_of,
    }
    template = (files("driftstop.report") / "report.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        result=result,
        parts=outline.outline(result.findings, fold),
        summary=outline.summary(result),
        inferred=outline.inferred_backstops(result),
        version=__version__,
    )
