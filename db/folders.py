"""The folders and playlists that the library was given, which a server looks at again."""

from collections.abc import Collection

from sqlalchemy import delete, insert, select

from ..base.errors import NotFound
from ..base.paths import lineage
from .database import Database
from .schema import folders


class Folders:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[str]:
        with self._database.reading() as connection:
            return list(connection.scalars(select(folders.c.path).order_by(folders.c.path)))

    def add(self, paths: Collection[str]) -> None:
        """One that lies inside another is kept too, since it may be a drive of its own."""
        if new := set(paths) - set(self.all()):
            with self._database.writing() as connection:
                connection.execute(insert(folders).prefix_with("OR IGNORE"), [{"path": one} for one in new])

    def drop(self, paths: Collection[str]) -> None:
        """Those inside them go too. If any of them is unknown, none is dropped."""
        with self._database.writing() as connection:
            known = list(connection.scalars(select(folders.c.path)))
            for path in paths:
                if not (inside := [one for one in known if path in lineage(one)]):
                    raise NotFound(
                        f"{path} is not one of the library's folders; `humseek folders` lists them."
                    )
                connection.execute(delete(folders).where(folders.c.path.in_(inside)))
