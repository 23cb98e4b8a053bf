/** A mono 16-bit WAV file. @param {Float32Array} samples @param {number} rateHz @param {string} name */
export function wavFile(samples, rateHz, name) {
  const pcm = Int16Array.from(samples, (sample) => Math.round(32767 * Math.max(-1, Math.min(sample, 1))));
  const [PCM, channels, bytesPerSample] = [1, 1, 2];
  const format = [
    Uint16Array.of(PCM, channels),
    Uint32Array.of(rateHz, rateHz * bytesPerSample),
    Uint16Array.of(bytesPerSample, 8 * bytesPerSample),
  ];
  const header = ["RIFF", Uint32Array.of(36 + pcm.byteLength), "WAVEfmt ", Uint32Array.of(16), ...format];
  return new File([...header, "data", Uint32Array.of(pcm.byteLength), pcm], name, { type: "audio/wav" });
}
