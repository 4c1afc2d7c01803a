"""Runs npm in directus-hooks/, with the Node that the demo and the tests use."""

import os
import sys
from pathlib import Path

from driftstop.scratch.node import find_node, npm_environment

if __name__ == "__main__":
    node, env = find_node(), npm_environment()
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"  # `types` runs python
    os.chdir(Path(__file__).parent.parent / "directus-hooks")
    os.execve(node.binary, (node.binary, node.npm, *sys.argv[1:]), env)
