/** @param {number} sample */
export const toPcm = (sample) => Math.round(32767 * Math.max(-1, Math.min(sample, 1)));

/** A mono 16-bit WAV file. @param {Int16Array<ArrayBuffer>[]} parts @param {number} rateHz @param {string} name */
export function wavFile(parts, rateHz, name) {
  const bytes = parts.reduce((sum, part) => sum + part.byteLength, 0);
  const [PCM, channels, bytesPerSample] = [1, 1, 2];
  const format = [
    Uint16Array.of(PCM, channels),
    Uint32Array.of(rateHz, rateHz * bytesPerSample),
    Uint16Array.of(bytesPerSample, 8 * bytesPerSample),
  ];
  const header = ["RIFF", Uint32Array.of(36 + bytes), "WAVEfmt ", Uint32Array.of(16), ...format];
  return new File([...header, "data", Uint32Array.of(bytes), ...parts], name, { type: "audio/wav" });
}
