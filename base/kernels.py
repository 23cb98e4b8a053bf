"""Compiles inner loops with numba, and keeps the machine code in the user's cache folder.

numba's own cache stops a program when its folder is read-only or a file in it is damaged, and processes that
fill it at once can mix up its entries. Here an entry is one file, which is named for all that its code
depends on and carries a checksum. One that cannot be read or written costs only the time to compile it.
"""

import hashlib
import inspect
import itertools
import pickle
import secrets
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import bytecode, caching, compiler, serialize
from numba.extending import is_jitted

from .errors import HumseekError
from .files import atomic_path, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# numba tells symbols apart by a count that begins at 1 in every process, so those of two processes can clash
# in a third that loads both (numba issue 10486).
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def kernel(*, fastmath: bool = False) -> Callable[[Function], Function]:
    """The function runs without the GIL."""

    def compiled(function: Function) -> Function:
        dispatcher: Any = numba.njit(nogil=True, fastmath=fastmath)(function)
        dispatcher._cache = _Cache(function)
        return dispatcher

    return compiled


class _Cache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # Now, since an upgrade may replace the file while this process runs.
        self._source = Path(inspect.getfile(function)).read_bytes()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            entry = zlib.decompress(self._path(sig, target_context.codegen()).read_bytes())
        except (OSError, zlib.error):
            return None
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(entry))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # Its code holds addresses in this process.
            return
        with suppress(HumseekError), atomic_path(self._path(sig, cres.codegen)) as partial:
            partial.write_bytes(zlib.compress(serialize.dumps(cres._reduce())))

    def _path(self, signature: Any, codegen: Any) -> Path:
        function = self._function
        # The kernels that it calls are compiled in, those from other modules too.
        caches = [vars(value)["_cache"] for value in function.__globals__.values() if is_jitted(value)]
        modules = {cache._module() for cache in (self, *caches) if isinstance(cache, _Cache)}
        platform = (sys.version, numba.__version__, np.__version__, codegen.magic_tuple())
        digest = hashlib.sha256(repr((sorted(modules), signature, platform)).encode()).hexdigest()[:32]
        return cache_folder() / "kernels" / f"{function.__module__}.{function.__name__}-{digest}"

    def _module(self) -> tuple[bytes, str]:
        """Its source, and the values of its constants, which it may have imported."""
        values = self._function.__globals__.values()
        constants = [value for value in values if isinstance(value, int | float | np.generic | np.ndarray)]
        return self._source, repr([np.asarray(value).tolist() for value in constants])
