"""Records what the page plays, on the audio thread, so that a busy page loses none of it."""

import base64
from typing import TYPE_CHECKING

import numpy as np

from humseek.audio.sound import Sound

if TYPE_CHECKING:
    from playwright.sync_api import Page

# The page's own microphone worklet does the capturing: its content security policy allows no other.
_RECORDER = """
(() => {
  const connect = AudioNode.prototype.connect;
  let bus;
  window.played = [];
  AudioNode.prototype.connect = function (target, ...rest) {
    if (target instanceof AudioDestinationNode) {
      const { context } = this;
      if (!bus) {
        bus = new GainNode(context);
        const silence = new ConstantSourceNode(context, { offset: 0 });
        connect.call(silence, bus);
        silence.start();
        context.audioWorklet.addModule("/static/js/sound/capture.js").then(() => {
          const options = { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" };
          const capture = new AudioWorkletNode(context, "capture", options);
          capture.port.onmessage = ({ data }) => played.push(data.samples);
          connect.call(bus, capture);
        });
        window.playedRateHz = context.sampleRate;
      }
      connect.call(this, bus);
    }
    return connect.call(this, target, ...rest);
  };
})();
"""
_TAKE = """async () => {
    const reader = new FileReader();
    reader.readAsDataURL(new Blob(played.splice(0)));
    await new Promise((resolve) => (reader.onload = resolve));
    return [reader.result.split(",")[1] ?? "", playedRateHz];
}"""


def record_loudspeakers(page: "Page") -> None:
    """Call it before the page loads."""
    page.add_init_script(_RECORDER)


def played(page: "Page") -> Sound:
    """In mono, since the last call."""
    encoded, rate_hz = page.evaluate(_TAKE)
    return Sound.of(np.frombuffer(base64.b64decode(encoded), dtype=np.float32), rate_hz)
