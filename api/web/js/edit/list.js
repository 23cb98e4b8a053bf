import { button, folded, hint, iconButton } from "../controls.js";
import { fill, h } from "../dom.js";
import { clock, signed } from "../units.js";

export const EXPRESSIONS = {
  vibrato: "Vibrato",
  glissando_up: "Slide in",
  glissando_down: "Fall off",
  kobushi: "Turn",
};

/** @type {Record<string, string>} */
const NAMES = {
  ...EXPRESSIONS,
  note: "Note",
  borrow: "Borrowed",
  pitch_hint: "Pitch fix",
  split: "Split",
  merge: "Merged",
  borders: "Borders",
};
const INTERVALS = ["second", "third", "fourth", "fifth", "sixth", "seventh", "octave"];

/** @param {number} interval 3 is a third above, and -6 a sixth below. */
export function intervalName(interval) {
  const name = INTERVALS[Math.abs(interval) - 2];
  return `${name === "octave" ? "An" : "A"} ${name} ${interval > 0 ? "above" : "below"}`;
}

/** @param {Edit} edit */
function nameOf(edit) {
  if (edit.type === "transpose") return `${signed(edit.cents / 100)} st`;
  if (edit.type === "gain") return `${signed(edit.db)} dB`;
  if (edit.type === "tune" && ("melody" in edit || "notes" in edit)) return "Tuned to a melody";
  if (edit.type === "tune") return edit.scale ? `Tuned to ${edit.scale}` : "Tuned";
  if (edit.type === "harmonise") return intervalName(edit.interval ?? 3);
  return NAMES[edit.type] ?? edit.type;
}

/** One stroke of the brush is several hints, but one thing to the user. @param {Edit[]} edits */
function grouped(edits) {
  /** @type {(Span & {name: string, edits: Edit[]})[]} */
  const groups = [];
  for (const edit of edits) {
    const last = groups.at(-1);
    if (edit.type === "pitch_hint" && last?.name === nameOf(edit) && last.end === edit.start)
      Object.assign(last, { end: edit.end, edits: [...last.edits, edit] });
    else groups.push({ start: edit.start, end: edit.end, name: nameOf(edit), edits: [edit] });
  }
  return groups;
}

/** Names the edits along the foot of the roll, stacking those that overlap. @param {import("../passage/painter.js").Painter} painter @param {Edit[]} edits */
export function tagEdits(painter, edits) {
  /** @type {number[]} */
  const laneEnds = [];
  for (const group of grouped(edits).sort((a, b) => a.start - b.start)) {
    const free = laneEnds.findIndex((end) => end <= group.start + 0.01);
    const lane = free < 0 ? laneEnds.length : free;
    laneEnds[lane] = group.end;
    painter.tag(group, group.name, painter.colours.you, lane);
  }
}

/** All of the song's edits, in this passage or not. @param {import("./session.js").Session} session */
export function editList(session) {
  const { workspace } = session;
  const list = h("ul", { class: "edits" });
  const none = hint("None yet. Edits are saved as you make them, and never change the music file.");
  const element = folded("Edits", none, list);
  /** @param {Span} edit */
  function visit(edit) {
    const { span } = workspace.passage;
    if (edit.end <= span.start || edit.start >= span.end)
      workspace.moveTo({ start: edit.start - 4, end: edit.end + 4 });
    workspace.select(edit);
  }

  /** @type {Edit[] | undefined} */
  let listed;
  workspace.addEventListener("change", () => {
    if (listed === session.edits) return;
    const groups = grouped((listed = session.edits));
    const items = groups.map((group) => {
      const label = `${group.name} at ${clock(group.start, 1)}`;
      return h(
        "li",
        {},
        button(label, () => visit(group), { look: "quiet small" }),
        iconButton(`Remove ${label}`, "close", () => session.remove(group.edits), "quiet small"),
      );
    });
    fill(list, ...items);
    fill(element.children[0], groups.length ? `Edits (${groups.length})` : "Edits");
    none.hidden = groups.length > 0;
  });
  return element;
}
