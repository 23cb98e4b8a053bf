"""Packages that are slow to import, or optional. Each is loaded when it is first touched.

    from ..audio import lazy

    index = lazy.faiss.index_factory(...)

To add one, name it in both places below.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import HumseekError

if TYPE_CHECKING:
    import alembic.command
    import alembic.config
    import av
    import av.error
    import av.stream
    import chardet
    import distributed
    import faiss
    import faiss.contrib.inspect_tools
    import filelock
    import mido
    import onnxruntime
    import opencc
    import python_stretch
    import rich.console
    import rich.progress
    import rich.table
    import rich.text

    # These come with an extra that is too large to ask of everyone who checks types.
    demucs: Any
    torch: Any
    yaml: Any

# Each package, and the modules in it that are used.
_SUBMODULES = {
    "alembic": ("command", "config"),
    "av": ("error", "stream"),
    "chardet": (),
    "demucs": ("apply", "hf", "pretrained"),
    "distributed": (),
    "faiss": ("contrib.inspect_tools",),
    "filelock": (),
    "mido": (),
    "onnxruntime": (),
    "opencc": (),
    "python_stretch": (),
    "rich": ("console", "progress", "table", "text"),
    "torch": (),
    "yaml": (),
}
# What to say when a package that comes with an extra is absent.
_ADVICE = {
    "demucs": "That method needs Demucs: pip install 'humseek[demucs]'.",
    "distributed": "A scheduler needs Dask: pip install 'humseek[cluster]'.",
}


def __getattr__(name: str) -> Any:
    if name not in _SUBMODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        package = import_module(name)
    except ImportError as error:
        if name in _ADVICE:
            raise HumseekError(_ADVICE[name]) from error
        raise
    for submodule in _SUBMODULES[name]:
        import_module(f"{name}.{submodule}")
    globals()[name] = package
    return package
