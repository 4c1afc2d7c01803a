"""Builds SQL, and reads it with one lexer."""
