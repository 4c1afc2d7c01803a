"""Commands that change rows: fix, undo and supersede."""
