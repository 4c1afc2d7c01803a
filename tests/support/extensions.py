"""Another team's extension, beside ours."""

import json


def add_hook(stack, name, source):
    """Call it before Directus starts."""
    folder = stack.directus.extensions / name
    folder.mkdir()
    (folder / "index.js").write_text(source)
    entry = {"type": "hook", "path": "index.js", "source": "index.js", "host": "*"}
    package = {"name": name, "version": "1.0.0", "type": "module"}
    (folder / "package.json").write_text(json.dumps({**package, "directus:extension": entry}))
