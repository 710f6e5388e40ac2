"""The study file: its tables, their keys and their checks."""
