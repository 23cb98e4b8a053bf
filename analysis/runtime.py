"""Loads the shipped networks."""

import os
from pathlib import Path
from typing import Any

from ..base import lazy
from ..base.machine import usable_cores

MODELS = Path(__file__).parent / "models"
# Our networks are too small to gain from more.
_MOST_THREADS = 4


def threads_for_one_sound() -> int:
    """Someone waits for a query or a tile. Indexing has a worker a core, and allows each one thread."""
    return 1 if os.environ.get("OMP_NUM_THREADS") == "1" else min(usable_cores(), _MOST_THREADS)


def session(path: Path, *, threads: int = 1) -> Any:
    lazy.onnxruntime.disable_telemetry_events()  # For builds that ignore the variable that `lazy` sets.
    options = lazy.onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.log_severity_level = 3
    options.enable_mem_pattern = False
    return lazy.onnxruntime.InferenceSession(path.read_bytes(), options, providers=["CPUExecutionProvider"])
