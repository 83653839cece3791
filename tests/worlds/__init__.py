"""The possible-worlds test: random queries on random uncertain tables.

Expected values come from plain PostgreSQL on every world. See docs/testing.md.
"""
