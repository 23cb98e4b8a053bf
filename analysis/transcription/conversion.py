"""Converts Whisper as the hub holds it (safetensors) to CTranslate2's format, with 8-bit weights.

CTranslate2's own converter needs PyTorch and Transformers. This one fills its `WhisperSpec` from arrays.
"""

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base import lazy

SOURCE_FILES = ("config.json", "generation_config.json", "tokenizer.json")
_SECONDS_PER_TIMESTAMP = 0.02


def convert(source: Path, target: Path) -> None:
    """`source` holds `SOURCE_FILES` and the weights, in one file or several. `target` is an empty folder."""
    config, generation = (json.loads((source / name).read_bytes()) for name in SOURCE_FILES[:2])
    weights = _Weights(source)
    spec: Any = lazy.ctranslate2.specs.WhisperSpec(
        config["encoder_layers"],
        config["encoder_attention_heads"],
        config["decoder_layers"],
        config["decoder_attention_heads"],
    )
    _fill_encoder(spec.encoder, weights)
    _fill_decoder(spec.decoder, weights)
    spec.register_vocabulary(_vocabulary(source, config["vocab_size"]))
    spec.config.suppress_ids = generation.get("suppress_tokens", [])
    spec.config.suppress_ids_begin = generation.get("begin_suppress_tokens", [])
    spec.config.lang_ids = sorted(generation.get("lang_to_id", {}).values())
    spec.config.alignment_heads = generation.get("alignment_heads") or _upper_heads(config)
    spec.validate()
    spec.optimize(quantization="int8_float32")
    spec.save(str(target))
    shutil.copyfile(source / "tokenizer.json", target / "tokenizer.json")


class _Weights:
    """Reads each array when it is asked for, as float16: Whisper was trained so, and it halves the memory."""

    def __init__(self, folder: Path) -> None:
        files = [lazy.safetensors.safe_open(path, "numpy") for path in folder.glob("*.safetensors")]
        self._files = {name: file for file in files for name in file.keys()}  # noqa: SIM118 (not a dict)

    def __getitem__(self, name: str) -> NDArray[np.float16]:
        return self._files[f"model.{name}"].get_tensor(f"model.{name}").astype(np.float16)

    def bias(self, layer: str) -> NDArray[np.float16]:
        """Zeros for a projection of keys, which has none."""
        if layer.endswith("k_proj"):
            return np.zeros_like(self[layer.replace("k_proj", "q_proj") + ".bias"])
        return self[f"{layer}.bias"]


def _fill_encoder(spec: Any, weights: _Weights) -> None:
    _fill_linear(spec.conv1, weights, "encoder.conv1")
    _fill_linear(spec.conv2, weights, "encoder.conv2")
    _fill_stack(spec, weights, "encoder")


def _fill_decoder(spec: Any, weights: _Weights) -> None:
    spec.embeddings.weight = weights["decoder.embed_tokens.weight"]
    spec.projection.weight = spec.embeddings.weight
    _fill_stack(spec, weights, "decoder")
    for number, layer in enumerate(spec.layer):
        name = f"decoder.layers.{number}.encoder_attn"
        queries, keys_and_values, output = layer.attention.linear
        _fill_linear(queries, weights, f"{name}.q_proj")
        _fill_linear(keys_and_values, weights, f"{name}.k_proj", f"{name}.v_proj")
        _fill_linear(output, weights, f"{name}.out_proj")
        _fill_norm(layer.attention.layer_norm, weights, f"{name}_layer_norm")


def _fill_stack(spec: Any, weights: _Weights, stack: str) -> None:
    """What the encoder and the decoder have in common."""
    spec.position_encodings.encodings = weights[f"{stack}.embed_positions.weight"]
    _fill_norm(spec.layer_norm, weights, f"{stack}.layer_norm")
    for number, layer in enumerate(spec.layer):
        name = f"{stack}.layers.{number}"
        inputs, output = layer.self_attention.linear
        _fill_linear(inputs, weights, *(f"{name}.self_attn.{part}_proj" for part in "qkv"))
        _fill_linear(output, weights, f"{name}.self_attn.out_proj")
        _fill_norm(layer.self_attention.layer_norm, weights, f"{name}.self_attn_layer_norm")
        _fill_linear(layer.ffn.linear_0, weights, f"{name}.fc1")
        _fill_linear(layer.ffn.linear_1, weights, f"{name}.fc2")
        _fill_norm(layer.ffn.layer_norm, weights, f"{name}.final_layer_norm")


def _fill_linear(spec: Any, weights: _Weights, *layers: str) -> None:
    """Several layers that read one input become one."""
    spec.weight = np.concatenate([weights[f"{layer}.weight"] for layer in layers])
    spec.bias = np.concatenate([weights.bias(layer) for layer in layers])


def _fill_norm(spec: Any, weights: _Weights, layer: str) -> None:
    spec.gamma = weights[f"{layer}.weight"]
    spec.beta = weights[f"{layer}.bias"]


def _vocabulary(source: Path, size: int) -> list[str]:
    """The tokens by id. Older tokenizers leave out the timestamps, which come last."""
    ids = lazy.tokenizers.Tokenizer.from_file(str(source / "tokenizer.json")).get_vocab()
    tokens = sorted(ids, key=ids.__getitem__)[:size]
    return tokens + [f"<|{step * _SECONDS_PER_TIMESTAMP:.2f}|>" for step in range(size - len(tokens))]


def _upper_heads(config: dict[str, Any]) -> list[tuple[int, int]]:
    """For a model that does not say which heads follow time: as in Whisper, those of the later layers."""
    layers, heads = config["decoder_layers"], config["decoder_attention_heads"]
    return [(layer, head) for layer in range(layers // 2, layers) for head in range(heads)]
