"""What the tests share. docs/contributing.md describes it."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
