"""Uploaded songs lie inside the library's folder, and go wherever it is moved or copied to."""

import os
import re
from pathlib import Path

from sqlalchemy import LargeBinary, func, literal, select, union, update

from .database import Database
from .schema import failures, files, removals, songs

UPLOADS_FOLDER = "uploads"

_TABLES_WITH_PATHS = (songs, files, failures, removals)
# Each upload has a folder that is named for its content. The library may come from another system.
_UPLOAD = re.compile(rf".*[/\\]{UPLOADS_FOLDER}[/\\]([0-9a-f]{{16}})[/\\]([^/\\]+)")


def follow_uploads(database: Database) -> None:
    """Points the library at its own uploads, if it has their paths from a time when it lay elsewhere."""
    folder = Path(os.path.realpath(database.directory / UPLOADS_FOLDER))
    if not folder.is_dir():
        return
    name, home = (literal(os.fsencode(part), LargeBinary) for part in (UPLOADS_FOLDER, f"{folder}{os.sep}"))
    columns = (table.c.path for table in _TABLES_WITH_PATHS)
    astray = (select(path).where(func.instr(path, name) > 0, func.instr(path, home) != 1) for path in columns)
    with database.reading() as connection:
        found = filter(None, map(_UPLOAD.fullmatch, connection.scalars(union(*astray))))
        moves = {old[0]: str(new) for old in found if (new := folder / old[1] / old[2]).is_file()}
    if not moves:
        return
    with database.writing() as connection:
        for old, new in moves.items():
            for table in _TABLES_WITH_PATHS:
                values = {"path": new} | ({"missing": False} if "missing" in table.c else {})
                connection.execute(update(table).prefix_with("OR REPLACE").filter_by(path=old).values(values))
