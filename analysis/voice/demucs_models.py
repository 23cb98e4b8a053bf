"""Loads Demucs's weights, by name or from a folder."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...base import lazy
from ...base.errors import HumseekError
from ...base.extras import install_command
from ...base.machine import usable_cores
from ...base.worker import heartbeat

VOCALS = "vocals"

# A `demucs.apply.BagOfModels`: one network, or several whose outputs are averaged.
Bag = Any


@lru_cache(maxsize=1)
def running_model(model: str) -> tuple[Bag, str]:
    """The model, ready on the best device present, and that device."""
    with heartbeat():
        bag, torch = _read_model(model), lazy.torch
    device = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
    torch.set_num_threads(usable_cores())
    return bag.to(device).eval(), device


def _read_model(model: str) -> Bag:
    """`model` is the absolute path of a folder, or a name that Demucs knows, which it downloads once."""
    demucs, folder = lazy.demucs, Path(model)
    try:
        loaded = _from_folder(folder) if folder.is_absolute() else _by_name(model)
    except HumseekError:
        raise
    except SystemExit as error:  # How Demucs says that a quantised model needs another package.
        raise HumseekError(f"The Demucs model {model} needs diffq: {install_command('diffq')}") from error
    except Exception as error:  # The hub, the network, YAML and pickle each have their own.
        cause = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        raise HumseekError(f"The Demucs model {model} cannot be loaded: {cause}.") from error
    bag = loaded if isinstance(loaded, demucs.apply.BagOfModels) else demucs.apply.BagOfModels([loaded])
    if VOCALS not in bag.sources:
        raise HumseekError(f"The Demucs model {model} gives {', '.join(bag.sources)}, and no vocals.")
    return _for_vocals(bag)


def _by_name(name: str) -> Any:
    """Demucs would ask the hub at every load, even for a model that it has downloaded."""
    hub = lazy.demucs.hf
    with suppress(OSError, ValueError):  # Not all of it is there, or the name is not one of the hub's.
        repository = f"{hub.DEFAULT_NAMESPACE}/{hub.hf_repo_name(name)}"
        if isinstance(bag := lazy.huggingface_hub.try_to_load_from_cache(repository, f"{name}.yaml"), str):
            return _from_folder(Path(bag).parent)
    return lazy.demucs.pretrained.get_model(name)


def _from_folder(folder: Path) -> Any:
    """One model as the hub holds it (YAML and safetensors), or as Demucs's training exports it (`.th`)."""
    if not folder.is_dir():
        raise HumseekError(f"There is no folder {folder}, which should hold a Demucs model.")
    found = list(folder.glob("*.yaml")) or list(folder.glob("*.th")) or list(folder.glob("*.safetensors"))
    if len(found) != 1:
        raise HumseekError(f"{folder} should hold one Demucs model, and holds {len(found)}.")
    (path,) = found
    demucs = lazy.demucs
    if path.suffix == ".safetensors":
        return demucs.hf.load_safetensors_model(path)
    if path.suffix == ".th":
        # A dash in the name begins the checksum.
        return demucs.pretrained.get_model(path.stem.rsplit("-", 1)[0], repo=folder)
    if any(folder.glob("*.th")):
        return demucs.pretrained.get_model(path.stem, repo=folder)
    bag = lazy.yaml.safe_load(path.read_text(encoding="utf-8"))
    members = [demucs.hf.load_safetensors_model(folder / f"{name}.safetensors") for name in bag["models"]]
    return demucs.apply.BagOfModels(members, bag.get("weights"), bag.get("segment"))


def _for_vocals(bag: Bag) -> Bag:
    """Without the members that have no say in the vocals: three of `htdemucs_ft`'s four."""
    source = bag.sources.index(VOCALS)
    kept = [number for number, weights in enumerate(bag.weights) if weights[source]]
    members = [bag.models[number] for number in kept]
    weights = [[bag.weights[number][source]] * len(bag.sources) for number in kept]
    return lazy.demucs.apply.BagOfModels(members, weights)
