import sys
from typing import Annotated, Any

import typer

from driftstop import registrar
from driftstop.cli.changes import actor, assignments, clear_directus_cache
from driftstop.cli.options import (
    DatabaseOption,
    EnvFileOption,
    Format,
    FormatOption,
    PolicyOption,
    YesOption,
    confirm,
    database,
    print_json,
    say,
)
from driftstop.errors import Exit, UsageError
from driftstop.policy.loader import load_policy
from driftstop.policy.model import Policy
from driftstop.registrar import wording
from driftstop.registrar.decisions import FORMAT_VERSION, readiness_json, time_text
from driftstop.registrar.grants import candidates_json
from driftstop.registrar.requests import LONGEST_LABEL
from driftstop.registrar.sessions import spec_of
from driftstop.settings import Settings
from driftstop.sources.postgres import Connection
from driftstop.words import counted, printable

_INSTEAD = "Instead of registering"


def command(
    code: Annotated[str | None, typer.Argument(metavar="CODE", help="The tool's code.")] = None,
    path: Annotated[
        str | None, typer.Argument(metavar="PATH", help="Its file, from the artifact root.")
    ] = None,
    nonce: Annotated[
        str | None, typer.Option(help="From --grant; - reads stdin. Default: DRIFTSTOP_NONCE.")
    ] = None,
    hash_: Annotated[
        str | None, typer.Option("--hash", metavar="SHA256", help="Refuse any other content.")
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="COLUMN=VALUE", help="For the draft. Can be repeated."),
    ] = None,
    supersedes: Annotated[
        str | None, typer.Option(metavar="ROW_ID", help="The head that this revision replaces.")
    ] = None,
    who: Annotated[
        str | None, typer.Option("--actor", help="For the record. Default: your user name.")
    ] = None,
    run: Annotated[str | None, typer.Option(help="For the record, such as a CI run.")] = None,
    attempt: Annotated[str | None, typer.Option(help="For the record.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Give the identity and the verdict; keep nothing.")
    ] = False,
    readiness: Annotated[
        bool, typer.Option("--readiness", help="Say why it is held.", rich_help_panel=_INSTEAD)
    ] = False,
    requests: Annotated[
        bool, typer.Option("--requests", help="List approved requests.", rich_help_panel=_INSTEAD)
    ] = False,
    grant: Annotated[
        str | None,
        typer.Option(metavar="REQUEST", help="Print a nonce for it.", rich_help_panel=_INSTEAD),
    ] = None,
    prune: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Drop older records.", rich_help_panel=_INSTEAD),
    ] = None,
    policy: PolicyOption = None,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    output: FormatOption = Format.TEXT,
    yes: YesOption = False,
) -> None:
    """Register an approved file as a draft, exactly once."""
    jobs = [code is not None, readiness, requests, grant is not None, prune is not None]
    if sum(jobs) != 1 or (code is not None and path is None):
        raise UsageError("Give CODE and PATH, or one of --readiness, --requests, --grant, --prune.")
    if dry_run and grant is not None:
        raise UsageError("--grant has no dry run. --requests shows what would get a grant.")
    settings = Settings.load(env_file, policy=policy, database_url=database_url, nonce=nonce)
    rules = load_policy(settings.policy_path)
    spec_of(rules)
    try:
        with database(settings) as db:
            if code is not None and path is not None:
                ask = registrar.Registration(
                    code,
                    path,
                    _nonce(settings),
                    hash_,
                    assignments(values or []),
                    supersedes,
                    who or actor(),
                    run,
                    attempt,
                )
                decision = registrar.register(db, rules, ask, dry_run)
                _show(output, decision.as_json(), wording.of_decision(decision))
                if not dry_run:  # also on a retry: the first run may have died before this
                    clear_directus_cache(settings)
            elif grant is not None:
                _grant(registrar.issue_grant(db, rules, grant, who or actor()), output)
            elif prune is not None:
                _prune(db, rules, prune, output, dry_run, yes)
            elif requests:
                found = registrar.approved_requests(db, rules)
                _show(output, candidates_json(found), wording.of_candidates(found))
            else:
                _readiness(db, rules, output)
    except registrar.RegistrationRefusedError as refusal:
        if output is Format.JSON:
            print_json(refusal.as_json())
        else:
            _explain(refusal, dry_run)
        raise typer.Exit(Exit.FINDINGS) from None


def _show(output: Format, document: dict[str, Any], lines: list[str]) -> None:
    if output is Format.JSON:
        print_json(document)
    else:
        print("\n".join(map(printable, lines)), flush=True)


def _explain(refusal: registrar.RegistrationRefusedError, dry_run: bool) -> None:
    """A dry run's verdict is its result. Otherwise stdout stays empty, for `$(...)`."""
    lines = wording.of_refusal(refusal, dry_run)
    print("\n".join(map(printable, lines)), file=sys.stdout if dry_run else sys.stderr)


def _nonce(settings: Settings) -> str | None:
    given = settings.get("DRIFTSTOP_NONCE")
    return sys.stdin.readline(LONGEST_LABEL + 1).strip() if given == "-" else given


def _grant(grant: registrar.Grant, output: Format) -> None:
    effect, until = grant.effect, time_text(grant.expires_at)
    say(f"This nonce registers {effect.path} as {effect.tool_code}, once, until {until}.")
    _show(output, grant.as_json(), [grant.nonce])


def _readiness(db: Connection, policy: Policy, output: Format) -> None:
    found = registrar.readiness(db, policy)
    _show(output, readiness_json(found), wording.of_holds(found.holds))
    if not found.ready:
        raise typer.Exit(Exit.UNCHECKED if found.unchecked else Exit.FINDINGS)


def _prune(
    db: Connection, policy: Policy, days: int, output: Format, dry_run: bool, yes: bool
) -> None:
    if not dry_run:
        confirm(f"Drop records and expired grants older than {counted(days, 'day')}?", yes)
    pruned = registrar.prune(db, policy, days, dry_run)
    line = (
        f"{'Would drop' if dry_run else 'Dropped'} {counted(pruned.records, 'record')} and"
        f" {counted(pruned.grants, 'expired grant')}. Effects and spent nonces stay."
    )
    _show(output, {"version": FORMAT_VERSION, "dry_run": dry_run, **vars(pruned)}, [line])
