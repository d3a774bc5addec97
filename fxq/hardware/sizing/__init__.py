"""Sizing: the word lengths that hold a loss over a sweep, and the memory that reaches an SE."""
