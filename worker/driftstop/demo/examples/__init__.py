"""The projects that `driftstop demo --example` can show, one module each."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Protocol, cast

from driftstop.errors import UsageError
from driftstop.words import did_you_mean, listed, quoted

if TYPE_CHECKING:
    from driftstop.demo.tour import Tour

DEFAULT = "dot-tools"


class Example(Protocol):
    """What each module here offers."""

    POLICY: str

    def load(self, database_url: str) -> None:
        """Fill a bootstrapped Directus database, before any server starts."""

    def walk_through(self, tour: "Tour") -> None: ...


def names() -> list[str]:
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__)]


def find(name: str) -> Example:
    if name not in names():
        raise UsageError(
            f"There is no example {quoted(name)}, only {listed(names())}."
            + did_you_mean(name, names())
        )
    return cast(Example, importlib.import_module(f"{__name__}.{name.replace('-', '_')}"))
