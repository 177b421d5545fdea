"""The versions of the program and of what it stores."""

__version__ = "0.3.0"

# Of run.json, the tables that it lists, and shards. Raise it only together with a migration.
FORMAT_VERSION = 4
