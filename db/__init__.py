"""The SQLite schema, its migrations and the stored array formats."""
