"""Runs the worker until it is told to stop."""

import signal
import socket

import structlog
import uvicorn

from driftstop.errors import UnavailableError, UsageError
from driftstop.gate.checker import Checker
from driftstop.gate.keeper import ViewKeeper
from driftstop.policy.loader import load_policy
from driftstop.service.api.app import create_app
from driftstop.service.background import Background
from driftstop.service.context import Context
from driftstop.service.logs import configure_logs
from driftstop.settings import Settings

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8477

log = structlog.get_logger()


def serve(settings: Settings) -> None:
    if not settings.secret:
        raise UsageError(
            "The worker does not start without DRIFTSTOP_SECRET. Give it and Directus the same"
            " value, such as the output of: openssl rand -hex 32"
        )
    keeper = ViewKeeper(settings.conninfo, load_policy(settings.policy_path))
    context = Context(settings, keeper)
    background = Background(context)
    listener = _listen(settings)
    configure_logs()
    keeper.start()
    checker = Checker(settings.conninfo, keeper)
    config = uvicorn.Config(
        create_app(settings.secret, context, checker),
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=10,
    )
    server = uvicorn.Server(config)
    # After its graceful stop uvicorn raises the signal again, which would end us before clean-up.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: setattr(server, "should_exit", True))
    log.info("worker.listening", address=listener.getsockname()[:2])
    background.start()
    try:
        server.run([listener])
    finally:
        background.stop()
        keeper.stop()
        checker.close()
        context.close()
    log.info("worker.stopped")


def _listen(settings: Settings) -> socket.socket:
    host = settings.get("DRIFTSTOP_HOST") or DEFAULT_HOST
    port = int(settings.number("DRIFTSTOP_PORT", DEFAULT_PORT))
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        raise UnavailableError(f"Cannot listen on {host}:{port}: {error}") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
