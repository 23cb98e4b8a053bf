"""Jobs that misbehave as decoders do. They run in worker processes, so this module imports little."""

import ctypes
import os
import signal
import time

from humseek.indexer.identify import identify as really_identify


def identify(path, **options):
    if path.stem == "crash":
        ctypes.string_at(0)
    if path.stem == "hang":
        time.sleep(600)
    if path.stem == "bug":
        raise KeyError("oops")
    if path.stem == "unlucky" and not path.with_suffix(".jpg").exists():
        path.with_suffix(".jpg").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    print("chatter from a library", flush=True)
    return really_identify(path, **options)
