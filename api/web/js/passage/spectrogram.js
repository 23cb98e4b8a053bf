import { h } from "../dom.js";

/** @typedef {import("../canvas.js").Palette} Palette */

/** A spectrogram as a picture in the theme's colours, made again only when they change. @param {Spectrogram} spectrogram */
export function spectrogramPicture({ levels, bins }) {
  const bytes = atob(levels);
  const canvas = h("canvas", { width: bytes.length / bins, height: bins });
  /** @type {Palette | undefined} */
  let paintedIn;

  return (/** @type {Palette} */ colours) => {
    if (colours === paintedIn) return canvas;
    const [ramp, image] = [rampOf(colours), new ImageData(canvas.width, bins)];
    const pixels = new Uint32Array(image.data.buffer);
    for (let cell = 0; cell < bytes.length; cell++) {
      pixels[(bins - 1 - (cell % bins)) * canvas.width + Math.floor(cell / bins)] = ramp[bytes.charCodeAt(cell)];
    }
    canvas.getContext("2d")?.putImageData(image, 0, 0);
    paintedIn = colours;
    return canvas;
  };
}

/** A pixel for each level: clear, through the haze, to the glow. @param {Palette} colours */
function rampOf({ haze, glow }) {
  const [from, to] = [haze, glow].map((colour) => (colour.match(/[\d.]+/g) ?? []).map(Number));
  const ramp = new Uint8ClampedArray(4 * 256);
  for (let level = 0; level < 256; level++) {
    const strength = level / 255;
    ramp.set([...[0, 1, 2].map((i) => from[i] + (to[i] - from[i]) * strength ** 3), 220 * strength ** 1.6], 4 * level);
  }
  return new Uint32Array(ramp.buffer);
}
