"""What the tests share. docs/contributing.md describes it."""
