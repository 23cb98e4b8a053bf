"""Alembic's migrations, and the conversions that must wait for a song's file."""
