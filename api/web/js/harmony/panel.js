import { apiUrl, call, finished, request } from "../api.js";
import { button, hint, iconButton, row, section, slider } from "../controls.js";
import { download, fill, h } from "../dom.js";
import { Derived } from "../passage/derived.js";
import { decoded } from "../sound/context.js";
import { percent } from "../units.js";
import { duetFinder } from "./finder.js";
import { Recorder } from "./recorder.js";
import { drawScore, scoreCard } from "./score.js";
import { VoiceTakes } from "./takes.js";

/** @typedef {{path: string, start: number, lead_line: Line, harmony_line: Line, parts: AudioBuffer[]}} Duet */

const PARTS = ["lead", "harmony", "backing"];

/** @param {import("../passage/workspace.js").Workspace} workspace @returns {import("../passage/workspace.js").Panel} */
export function harmonyPanel(workspace) {
  const { deck } = workspace;
  const recorder = new Recorder(workspace);
  /** @returns {Line} */
  const leadLine = () => duet.value?.lead_line ?? workspace.passage.singing.sung;
  /** @returns {Line} */
  const harmonyLine = () => duet.value?.harmony_line ?? workspace.passage.singing.sung;
  const guides = new VoiceTakes(workspace, recorder, { role: "guide", voice: "lead", followed: leadLine });
  const attempts = new VoiceTakes(workspace, recorder, {
    role: "practice",
    voice: "harmony",
    followed: harmonyLine,
    canRecord: () => Boolean(duet.value),
  });
  const isInView = () => workspace.panel?.side === side;
  /** The passage whose voices were last asked for. @type {unknown} */
  let separated;
  /** @type {Derived<Duet>} */
  const duet = new Derived(workspace, {
    label: "Separating the voices…",
    cancellable: true,
    inputs: () => [guides.take],
    isWanted: () => isInView() && (separated === workspace.passage || Boolean(guides.take ?? attempts.take)),
    make: split,
  });
  /** @type {Derived<Score>} */
  const score = new Derived(workspace, {
    label: "Scoring…",
    inputs: () => [duet.value, attempts.take],
    isWanted: () => Boolean(duet.value && attempts.take),
    make: ({ signal }) =>
      call("POST", `${duet.value?.path}/score`, { json: { take_id: attempts.take?.take_id }, signal }),
  });
  const lead = slider("Lead", {
    min: 0,
    max: 1,
    step: 0.01,
    value: 0,
    show: percent,
    onInput: () => workspace.refresh(),
  });
  const save = () =>
    download(apiUrl(`${duet.value?.path}/audio`, { lead: lead.input.value, backing: deck.mix.backing }));
  const levels = h("fieldset", { class: "row" }, lead.element, iconButton("Download this mix", "download", save));
  const result = h("div", { class: "contents" });
  // The voice that was last worked on is the one drawn.
  let inHand = guides;
  for (const takes of [guides, attempts]) {
    for (const type of ["click", "change"])
      takes.element.addEventListener(type, () => workspace.isRecording || (inHand = takes), { capture: true });
  }

  /** @param {import("../task.js").Running} running @returns {Promise<Duet>} */
  async function split(running) {
    const { span } = (separated = workspace.passage);
    const json = { ...span, take_id: guides.take?.take_id };
    // The server separates the song as its saved edits leave it.
    await deck.saving.inStep();
    running.signal.throwIfAborted();
    const job = await finished(await call("POST", `${deck.path}/duets`, { json }), running);
    const path = `/duets/${job.job_id}`;
    const fetching = PARTS.map((part) =>
      request("GET", `${path}/audio`, { query: { part }, signal: running.signal }).then(decoded),
    );
    return { ...job.result, path, start: span.start, parts: await Promise.all(fetching) };
  }

  /** @type {Score | null} */
  let shownScore = null;
  workspace.addEventListener("change", () => {
    levels.disabled = !duet.value;
    if (shownScore === score.value) return;
    shownScore = score.value;
    fill(result, shownScore && scoreCard(shownScore));
    result.firstElementChild?.scrollIntoView({ block: "nearest" });
  });
  /** @type {HTMLElement} */
  const side = h(
    "div",
    {},
    duetFinder(workspace, isInView),
    section(
      "1 · Sing the lead",
      hint(
        "Wear headphones, and after four clicks sing the tune along with the song. That tells humseek which voice to take out.",
      ),
      recorder.settings,
      guides.element,
    ),
    section(
      "2 · Slide the lead out",
      row(
        button("Separate the voices", () => duet.make(), {
          look: "grow",
          title: "With no take, the louder voice counts as the lead",
        }),
      ),
      duet.task.element,
      levels,
    ),
    section(
      "3 · Sing the harmony",
      hint("Follow the violet line, in any octave."),
      attempts.element,
      score.task.element,
      result,
    ),
  );

  return {
    side,
    // The voices are apart only in this passage.
    isHeld: () => Boolean(duet.value) || duet.task.isRunning,
    legend: () => [
      ["song", duet.value ? "Lead" : "The singer’s pitch"],
      ...(duet.value ? [/** @type {[string, string]} */ (["third", "Harmony"])] : []),
      ["you", "You"],
    ],
    cursor: () => (inHand.brush.isOn ? "crosshair" : null),
    grab: (point) => (inHand.brush.isOn ? inHand.brush.grab(point) : null),

    layers() {
      // Whoever sings the lead needs to hear it.
      const leadLevel = workspace.isRecording && inHand === guides ? 1 : lead.input.valueAsNumber;
      const start = duet.value?.start ?? 0;
      /** @type {import("../passage/workspace.js").Layer[]} */
      const parts = (duet.value?.parts ?? []).map((buffer, part) => ({
        buffer,
        start,
        gain: PARTS[part] === "lead" ? leadLevel : 1,
        replaces: PARTS[part] === "backing" ? "backing" : "voice",
      }));
      return [...parts, ...guides.layers(), ...attempts.layers()];
    },

    draw(painter) {
      if (score.value && inHand === attempts && !workspace.isRecording) drawScore(painter, score.value);
      painter.line(leadLine(), painter.colours.song, {
        width: 3,
        alpha: duet.value ? 0.4 + 0.6 * lead.input.valueAsNumber : 1,
      });
      if (duet.value) painter.line(duet.value.harmony_line, painter.colours.third, { width: 4.5 });
      if (workspace.isRecording) recorder.draw(painter, inHand === guides ? leadLine() : harmonyLine());
      else inHand.draw(painter, inHand === attempts ? score.value?.take_line : undefined);
    },
  };
}
