"""Loads Demucs's weights, by name or from a folder."""

import hashlib
import re
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from ...base import lazy
from ...base.errors import HumseekError
from ...base.extras import install_command
from ...base.worker import heartbeat

VOCALS = "vocals"

# A `demucs.apply.BagOfModels`: one network, or several whose outputs are averaged.
Bag = Any

# Commits on the hub. Any other model stays at the one that was first downloaded.
_PINNED_REVISIONS = {
    "htdemucs": "bf35a81b663819a8255c8fefee17f9d812b786b5",
    "htdemucs_ft": "d74ac89c3a1e874fc78f152555cf4d8533f06cd4",
}
# Demucs names a single network by eight hex digits, and checks its download against a checksum of its own.
_SIGNATURE = re.compile(r"[0-9a-f]{8}")


class LoadedModel(NamedTuple):
    """`revision` is its commit on the hub, its signature, or a hash of its folder's weights."""

    bag: Bag
    revision: str


@lru_cache(maxsize=1)
def loaded(model: str) -> LoadedModel:
    """`model` is the absolute path of a folder, or a name that Demucs knows, which is downloaded once."""
    with heartbeat():
        demucs = lazy.demucs
        found, revision = _read(model)
    bag = found if isinstance(found, demucs.apply.BagOfModels) else demucs.apply.BagOfModels([found])
    if VOCALS not in bag.sources:
        raise HumseekError(f"The Demucs model {model} gives {', '.join(bag.sources)}, and no vocals.")
    return LoadedModel(_for_vocals(bag).eval(), revision)


def _read(model: str) -> tuple[Any, str]:
    try:
        if (folder := Path(model)).is_absolute():
            return _from_folder(folder), _weights_hash(folder)
        if _SIGNATURE.fullmatch(model):
            return lazy.demucs.pretrained.get_model(model), model
        return _from_the_hub(model)
    except HumseekError:
        raise
    except SystemExit as error:  # How Demucs says that a quantised model needs another package.
        raise HumseekError(f"The Demucs model {model} needs diffq: {install_command('diffq')}") from error
    except Exception as error:  # The hub, the network, YAML and pickle each have their own.
        cause = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        raise HumseekError(f"The Demucs model {model} cannot be loaded: {cause}.") from error


def _from_the_hub(model: str) -> tuple[Any, str]:
    """Demucs's own loader takes the newest commit, and asks the hub for it at every load."""
    hub, (namespace, _, name) = lazy.demucs.hf, model.removeprefix("hf://").rpartition("/")
    download = partial(
        lazy.huggingface_hub.snapshot_download,
        f"{namespace or hub.DEFAULT_NAMESPACE}/{hub.hf_repo_name(name)}",
        revision=_PINNED_REVISIONS.get(model),
        allow_patterns=[f"{name}.yaml", "*.safetensors"],
    )
    with suppress(OSError, HumseekError):  # Not all of it is on disk yet.
        folder = Path(download(local_files_only=True))
        return _from_folder(folder), folder.name
    folder = Path(download())
    return _from_folder(folder), folder.name


def _weights_hash(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted([*folder.glob("*.th"), *folder.glob("*.safetensors")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:40]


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
