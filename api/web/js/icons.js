const STROKES = {
  play: "M8 5.5v13l11-6.5z",
  pause: "M7 5h3v14H7zM14 5h3v14h-3z",
  stop: "M7 7h10v10H7z",
  previous: "M18 6.5v11L9.5 12zM6 6.5v11",
  next: "M6 6.5v11l8.5-5.5zM18 6.5v11",
  folder: "M3.5 6.5v12h17v-10H12l-2-2z",
  record: "M12 6.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11z",
  microphone: "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5.5 11a6.5 6.5 0 0 0 13 0M12 17.5V21",
  search: "M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM15.5 15.5 20 20",
  upload: "M12 16V4M7 9l5-5 5 5M5 20h14",
  download: "M12 4v12M7 11l5 5 5-5M5 20h14",
  loop: "M4 12v-1a4 4 0 0 1 4-4h11M16 4l3 3-3 3M20 12v1a4 4 0 0 1-4 4H5M8 20l-3-3 3-3",
  undo: "M8 5 4 9l4 4M4 9h10a5 5 0 0 1 0 10h-3",
  redo: "M16 5l4 4-4 4M20 9H10a5 5 0 0 0 0 10h3",
  refresh: "M19 12a7 7 0 1 1-2.5-5.4M17 3v4h-4",
  close: "M6 6l12 12M18 6 6 18",
  trash: "M5 7h14M10 7V4h4v3M7 7l1 13h8l1-13",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  fit: "M4 9V5h4M20 9V5h-4M4 15v4h4M20 15v4h-4",
  left: "M14 6l-6 6 6 6",
  right: "M10 6l6 6-6 6",
  brush: "M4 20l1-5L16 4l4 4L9 19zM13 7l4 4",
  phone: "M8 3h8a1 1 0 0 1 1 1v16a1 1 0 0 1-1 1H8a1 1 0 0 1-1-1V4a1 1 0 0 1 1-1zM11 17.5h2",
  theme: "M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z",
  note: "M9 17V5l10-1v11M9 17a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0zM19 15a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0z",
  vibrato: "M2 12c2.5-9 2.5-9 5 0s2.5 9 5 0 2.5-9 5 0 2.5 9 5 0",
  glissando_up: "M3 19c2-9 6-12 11-12h7",
  glissando_down: "M3 7h7c5 0 9 3 11 12",
  kobushi: "M2 14h3c2 0 2 3 3.5 3S10.5 6 12 6s2 11 3.5 11 1.5-3 3.5-3h3",
};
const SOLID = ["play", "pause", "stop", "record", "previous", "next"];
const SVG = "http://www.w3.org/2000/svg";

/** @typedef {keyof typeof STROKES} IconName */

/** @param {IconName} name */
export function icon(name) {
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  svg.setAttribute("class", SOLID.includes(name) ? "icon solid" : "icon");
  svg.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", STROKES[name]);
  return svg;
}
