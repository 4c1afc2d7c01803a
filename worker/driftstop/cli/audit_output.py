"""Writes an audit's result in the format that was asked for."""

import io
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import IO, TextIO

from driftstop.cli.options import say
from driftstop.cli.output_files import refuse_to_replace, replacing
from driftstop.findings import AuditResult, Severity
from driftstop.report import (
    csv_report,
    github_report,
    html_report,
    json_report,
    junit_report,
    markdown_report,
    sarif_report,
    text_report,
)
from driftstop.report.outline import summary
from driftstop.settings import DEFAULT_POLICY
from driftstop.sources.postgres import Connection


class ReportFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    HTML = "html"
    MARKDOWN = "markdown"
    JUNIT = "junit"
    CSV = "csv"
    GITHUB = "github"
    SARIF = "sarif"


@dataclass(frozen=True)
class Output:
    format: ReportFormat
    file: Path | None
    fail_on: Severity
    fold: bool
    inputs: Sequence[Path]  # the first stands in where a format needs a file for every finding

    def __post_init__(self) -> None:
        refuse_to_replace(self.inputs, self.file, "--output")

    def write(self, result: AuditResult, gathered: IO[str] | None = None) -> None:
        with self._stream() as out:
            if gathered:
                shutil.copyfileobj(gathered, out)
            elif self.format is ReportFormat.CSV:
                csv_report.write(result, out)
            else:
                out.write(self._rendered(result, out))
        if self.file:
            say(f"{summary(result)} Wrote {self.file}.")

    @contextmanager
    def gathering_rows(self) -> Iterator[Callable[[AuditResult, Connection], None]]:
        """Yields what to call in the audit's snapshot, and writes the last result at the end.

        A CSV's rows wait in a temporary file: the read may have to start again, and a slow reader
        of the output must keep no table locked.
        """
        results: list[AuditResult] = []
        with ExitStack() as cleanup:
            rows = None
            if self.format is ReportFormat.CSV:
                rows = cleanup.enter_context(
                    tempfile.TemporaryFile(
                        "w+", encoding="utf-8", errors="backslashreplace", newline=""
                    )
                )

            def gather(result: AuditResult, db: Connection) -> None:
                results.append(result)
                if rows:
                    rows.seek(0)
                    rows.truncate()
                    csv_report.write(result, rows, partial(csv_report.offending_rows, db))
                    rows.seek(0)

            yield gather
            self.write(results[-1], rows)

    @contextmanager
    def _stream(self) -> Iterator[TextIO]:
        if self.file:
            # Excel takes a CSV with no byte-order mark to be in the local code page.
            marked = self.format is ReportFormat.CSV
            with replacing(self.file, "utf-8-sig" if marked else "utf-8") as file:
                yield file
            return
        if isinstance(sys.stdout, io.TextIOWrapper):
            encoding = None if self.format is ReportFormat.TEXT else "utf-8"
            sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
        yield sys.stdout
        sys.stdout.flush()

    def _rendered(self, result: AuditResult, out: TextIO) -> str:
        match self.format:
            case ReportFormat.JSON:
                return json_report.render(result)
            case ReportFormat.HTML:
                return html_report.render(result, fold=self.fold)
            case ReportFormat.MARKDOWN:
                return markdown_report.render(result, fold=self.fold)
            case ReportFormat.JUNIT:
                return junit_report.render(result, fail_on=self.fail_on)
            case ReportFormat.GITHUB:
                return github_report.render(result)
            case ReportFormat.SARIF:
                default = self.inputs[0] if self.inputs else DEFAULT_POLICY
                return sarif_report.render(result, default_path=str(default))
        return text_report.render(result, fold=self.fold, colour=None if out.isatty() else False)
