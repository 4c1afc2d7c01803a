"""The extension's wraps of Directus's services, and what is lost where one does not fit."""

from collections.abc import Mapping

_WITHOUT = {
    "batch": "flows and hooks hear of a batch that is then refused",
    "import": "imports name fewer rows, and flows and hooks hear of one that is then refused",
    "resumable-upload": "a refused TUS upload can destroy the file that it was to replace",
    "sort": "dragging a row in a list can be refused halfway",
    "turn-waits": "a write that waits for a turn can keep readers waiting",
    "upload": "a refused upload can destroy the file that it was to replace",
    "version": "a refused save stays in the version's history",
}


def misfits_in(status: Mapping[str, object]) -> dict[str, str]:
    """From `GET /driftstop/status`: by wrap, why it is not installed."""
    misfits = status.get("misfits")
    return {name: str(why) for name, why in misfits.items()} if isinstance(misfits, dict) else {}


def cost_of(wrap: str) -> str:
    lost = _WITHOUT.get(wrap, "some changes of schema are not checked beforehand")
    return f"The extension's `{wrap}` wrap does not fit this Directus, so {lost}."
