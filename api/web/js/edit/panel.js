import { button, folded, hint, iconButton, segmented, spanFields } from "../controls.js";
import { h } from "../dom.js";
import { findElsewhere } from "../find/search.js";
import { Brush } from "../passage/brush.js";
import { exportSection } from "./export.js";
import { editList, tagEdits } from "./list.js";
import { noteSliders } from "./note-sliders.js";
import { Notes } from "./notes.js";
import { Recuts, recutSection } from "./recuts.js";
import { Session } from "./session.js";
import { expressionSection, harmonySection, tuneSection } from "./tools.js";

/** @param {import("../passage/workspace.js").Workspace} workspace @returns {import("../passage/workspace.js").Panel} */
export function editPanel(workspace) {
  const session = new Session(workspace);
  const notes = new Notes(session);
  const recuts = new Recuts(session, notes);
  const brush = new Brush(workspace, (hints) => session.add(...hints.map((one) => ({ type: "pitch_hint", ...one }))));
  const selection = spanFields("Selection", (span) => workspace.select(span));
  const undo = iconButton("Undo", "undo", () => session.history.move(-1), "");
  const redo = iconButton("Redo", "redo", () => session.history.move(1), "");
  const reset = button("Reset", () => session.remove(session.edits), {
    title: "Remove all of this song’s edits. Undo brings them back.",
  });
  const find = () => findElsewhere(workspace.deck.song, workspace.selection ?? workspace.range);
  const elsewhere = button("Find this tune elsewhere", find, { symbol: "search", look: "small" });
  const saved = h("span", { class: "saved hint" });
  const advice = hint("");

  /** @type {Span | null | undefined} */
  let shownSelection;
  workspace.addEventListener("change", () => {
    const { history, edits, singing } = session;
    [undo.disabled, redo.disabled, reset.disabled] = [!history.canMove(-1), !history.canMove(1), !edits.length];
    const labels = { saving: "Saving…", failed: "Not saved yet", saved: edits.length ? "Saved" : "No edits" };
    saved.textContent = labels[workspace.deck.saving.state];
    if (shownSelection !== workspace.selection) selection.set((shownSelection = workspace.selection));
    advice.hidden = Boolean(workspace.selection);
    advice.textContent = singing.notes.length
      ? "Click a note to shape it, or drag it up or down. Drag across the roll to select a range."
      : "No singing was heard here. Move on with the strip below, or paint the pitch in.";
  });

  const fixing = folded(
    "Fix a wrong pitch line",
    hint(
      "If the line is not where the singer is, paint along the true pitch. Listen to “Tone” to check the line by ear.",
    ),
    brush.toggle,
    brush.byName,
  );
  fixing.ontoggle = () => fixing.open || brush.turn(false);
  const side = h(
    "div",
    {},
    h(
      "section",
      { class: "section" },
      h("div", { class: "row" }, undo, redo, reset, saved),
      selection.element,
      advice,
      elsewhere,
    ),
    noteSliders(session, notes),
    expressionSection(session),
    recutSection(session, notes, recuts),
    tuneSection(session),
    harmonySection(session),
    fixing,
    editList(session),
    exportSection(session),
  );

  return {
    side,
    below: h("div", { class: "waits" }, session.drawing.element, session.tone.task.element),
    transport: segmented("Listen to", { before: "Before", after: "After", tone: "Tone" }, "after", (version) =>
      session.listenTo(version),
    ),
    layers: () => session.layers(),
    edits: () => (session.listeningTo === "before" ? [] : session.edits),
    legend: () =>
      session.edits.length
        ? [
            ["song", "As sung"],
            ["you", "Edited"],
            ...(session.singing.harmonies.length ? [/** @type {[string, string]} */ (["third", "Added harmony"])] : []),
          ]
        : [["song", "The singer’s pitch"]],
    cursor: (point) =>
      brush.isOn ? "crosshair" : notes.borderAt(point) ? "ew-resize" : notes.at(point) ? "ns-resize" : null,
    grab: (point) => (brush.isOn ? brush.grab(point) : (recuts.grab(point) ?? notes.grab(point))),
    onDoubleClick: (point) => brush.isOn || recuts.split(notes.at(point) ?? null, point.seconds),

    draw(painter) {
      const [{ sung, edited, harmonies }, { colours }] = [session.singing, painter];
      brush.draw(painter, /** @type {any[]} */ (session.edits.filter(({ type }) => type === "pitch_hint")));
      notes.draw(painter);
      painter.line(sung, colours.song);
      painter.line(whereChanged(edited, sung), colours.you, {
        width: 2.6,
        alpha: session.listeningTo === "before" ? 0.3 : 1,
      });
      for (const harmony of harmonies) painter.line(harmony, colours.third, { width: 2.6 });
      tagEdits(painter, session.edits);
    },

    onKey(event) {
      const key = event.key.toLowerCase();
      if (!(event.ctrlKey || event.metaKey))
        return event.target instanceof HTMLCanvasElement && (notes.onKey(event) || recuts.onKey(event));
      if (key === "z" || key === "y") session.history.move(key === "y" || event.shiftKey ? 1 : -1);
      return key === "z" || key === "y";
    },
  };
}

/** The edited line, where it or a frame nearby has left the sung one. @param {Line} edited @param {Line} sung @returns {Line} */
function whereChanged(edited, sung) {
  const differs = edited.midi.map((midi, frame) => Math.abs((midi ?? 0) - (sung.midi[frame] ?? 0)) > 0.015);
  return {
    ...edited,
    midi: edited.midi.map((midi, frame) =>
      differs.slice(Math.max(frame - 3, 0), frame + 4).includes(true) ? midi : null,
    ),
  };
}
