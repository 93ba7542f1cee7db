"""A file for each rule: its tables, and what it makes of a tour."""
