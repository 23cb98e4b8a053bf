"""Packages that are slow to import, or optional. Each is loaded when it is first touched.

    from ..base import lazy

    index = lazy.faiss.index_factory(...)

To add one, name it in both places below. `lazy_loader.load` will not do: it lists the package in
`sys.modules`, where anything that looks through the modules would load it, even PyTorch beside FAISS.
"""

import os
import sys
import threading
from importlib import import_module
from typing import TYPE_CHECKING, Any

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
    import psutil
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
    "ctranslate2": ("specs",),
    "demucs": ("apply", "hf", "pretrained"),
    "distributed": (),
    "faiss": ("contrib.inspect_tools",),
    "faster_whisper": ("feature_extractor", "tokenizer"),
    "filelock": (),
    "huggingface_hub": ("utils",),
    "mido": (),
    "onnxruntime": (),
    "opencc": (),
    "psutil": (),
    "python_stretch": (),
    "pypinyin": (),
    "rich": ("console", "progress", "table", "text"),
    "safetensors": (),
    "tokenizers": (),
    "torch": (),
    "yaml": (),
}
# The extra that brings each optional package.
_EXTRAS = {
    "demucs": "demucs",
    "distributed": "cluster",
    **dict.fromkeys(
        ("ctranslate2", "faster_whisper", "huggingface_hub", "safetensors", "tokenizers"), "lyrics"
    ),
}

# Both report to their makers, unless this is set before they are imported. Workers inherit it.
os.environ.update(ORT_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_TELEMETRY="1")
# Two threads that import one package at once can each be handed it half made.
_IMPORTING = threading.RLock()


def __getattr__(name: str) -> Any:
    if name not in _SUBMODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with _IMPORTING:
        return globals().setdefault(name, _imported(name))


def _imported(name: str) -> Any:
    # CTranslate2 imports PyTorch if it can, and two OpenMP runtimes in one process can crash it.
    hides_torch = name == "ctranslate2" and "torch" not in sys.modules
    if hides_torch:
        sys.modules["torch"] = None  # pyright: ignore[reportArgumentType]
    try:
        package = import_module(name)
        for submodule in _SUBMODULES[name]:
            import_module(f"{name}.{submodule}")
    except ImportError as error:
        if name in _EXTRAS:  # That module is itself slow to import.
            raise import_module(".extras", __package__).missing_extra(_EXTRAS[name]) from error
        raise
    finally:
        if hides_torch:
            del sys.modules["torch"]
    return package
