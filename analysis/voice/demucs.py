"""Runs Demucs, in a process of its own."""

from contextlib import closing, suppress
from functools import partial

import numpy as np

from ...audio.sound import Sound
from ...base import lazy
from ...base.cancellation import check_cancelled
from ...base.errors import HumseekError
from ...base.machine import usable_cores
from ...base.worker import Worker, report_progress
from .demucs_models import VOCALS, Bag, loaded
from .given_vocals import in_form_of, with_channels

# PyTorch is loaded only there, and keeps its model from one block to the next.
_worker = Worker("Demucs")
# Those that could not run a model in this process.
_failed_devices: set[str] = set()


def require_model(model: str, device: str | None) -> None:
    """Fetches and loads it in a process that then ends, since the songs may be for other workers."""
    with closing(Worker("Demucs")) as worker:
        worker.run(partial(_prepare, model, device), _follow)


def revision(model: str) -> str:
    """Names the exact weights."""
    return _worker.run(partial(_prepare, model, None), _follow)


def vocals(mix: Sound, model: str, device: str | None, jobs: int) -> Sound:
    """Of one or two channels, as Demucs's own command finds them without its random shift."""
    return _worker.run(partial(_separated, mix, model, device, jobs), _follow)


def _follow(seconds: float) -> None:
    """If this process is itself a worker, its parent is told that the job has not hung."""
    check_cancelled()
    report_progress(seconds)


def _prepare(model: str, device: str | None) -> str:
    model_revision = loaded(model).revision
    _chosen_device(device)
    return model_revision


def _chosen_device(named: str | None) -> str:
    torch = lazy.torch
    if named is None:
        return "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
    try:
        return str(torch.device(named))
    except RuntimeError as error:
        raise HumseekError(f"There is no device {named!r}; use cpu, cuda, cuda:1 or mps.") from error


def _separated(mix: Sound, model: str, named_device: str | None, jobs: int) -> Sound:
    bag, device = loaded(model).bag, _chosen_device(named_device)
    lazy.torch.set_num_threads(max(usable_cores() // jobs, 1))
    if device != "cpu" and device not in _failed_devices:
        # A card may lack the memory or an operator, and PyTorch has several kinds of error for each.
        with suppress(Exception):
            return _applied(bag.to(device), mix, device)
        _failed_devices.add(device)
    return _applied(bag.to("cpu"), mix, "cpu")


def _applied(bag: Bag, mix: Sound, device: str) -> Sound:
    sound = with_channels(mix.resampled(bag.samplerate), bag.audio_channels)
    # Demucs's command measures the mono mix, which is silent when one channel is wired backwards.
    spread = float(sound.samples.std()) if sound.frames else 0.0
    if not spread:
        return mix.with_samples(np.zeros_like(mix.samples))
    levelled = lazy.torch.from_numpy((sound.samples - sound.samples.mean()) / spread).T[None]
    sources = lazy.demucs.apply.apply_model(
        bag, levelled, shifts=0, device=device, callback=lambda _: report_progress(mix.start_seconds)
    )
    return in_form_of(sound.with_samples(sources[0, bag.sources.index(VOCALS)].T.numpy() * spread), mix)
