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
    import ctranslate2
    import ctranslate2.specs
    import distributed
    import faiss
    import faiss.contrib.inspect_tools
    import faster_whisper.feature_extractor
    import faster_whisper.tokenizer
    import filelock
    import huggingface_hub
    import huggingface_hub.utils
    import mido
    import onnxruntime
    import opencc
    import pypinyin
    import python_stretch
    import rich.console
    import rich.progress
    import rich.table
    import rich.text
    import safetensors
    import tokenizers

    # These come with an extra that is too large to ask of everyone who checks types.
    demucs: Any
    torch: Any
    yaml: Any

# Each package, and the modules in it that are used.
_SUBMODULES = {
    "alembic": ("command", "config"),
    "av": ("error", "stream"),
    "chardet": (),
    "ctranslate2": (),  # It loads its `specs` when asked. They import PyTorch, where that is installed.
    "demucs": ("apply", "hf", "pretrained"),
    "distributed": (),
    "faiss": ("contrib.inspect_tools",),
    "faster_whisper": ("feature_extractor", "tokenizer"),
    "filelock": (),
    "huggingface_hub": ("utils",),
    "mido": (),
    "onnxruntime": (),
    "opencc": (),
    "python_stretch": (),
    "pypinyin": (),
    "rich": ("console", "progress", "table", "text"),
    "safetensors": (),
    "tokenizers": (),
    "torch": (),
    "yaml": (),
}
LYRICS_ADVICE = "Hearing words needs Whisper: pip install 'humseek[lyrics]'."
# What to say when a package that comes with an extra is absent.
_ADVICE = {
    "demucs": "That method needs Demucs: pip install 'humseek[demucs]'.",
    "distributed": "A scheduler needs Dask: pip install 'humseek[cluster]'.",
    **dict.fromkeys(
        ("ctranslate2", "faster_whisper", "huggingface_hub", "safetensors", "tokenizers"), LYRICS_ADVICE
    ),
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
