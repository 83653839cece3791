"""Queries of the kinds in TPC-H, on each data model, against the plain query on its best guess."""
