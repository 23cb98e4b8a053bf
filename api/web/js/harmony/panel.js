import { apiUrl, call, finished, request } from "../api.js";
import { button, hint, iconButton, row, section, slider } from "../controls.js";
import { download, fill, h } from "../dom.js";
import { decoded } from "../sound/context.js";
import { Task } from "../task.js";
import { percent } from "../units.js";
import { duetFinder } from "./finder.js";
import { Recorder } from "./recorder.js";
import { drawScore, scoreCard } from "./score.js";
import { Takes } from "./takes.js";

/** @typedef {{path: string, start: number, lead_line: Line, harmony_line: Line, parts: AudioBuffer[]}} Duet */

const PARTS = ["lead", "harmony", "backing"];

/** @param {import("../passage/workspace.js").Workspace} workspace @returns {import("../passage/workspace.js").Panel} */
export function harmonyPanel(workspace) {
  const { deck } = workspace;
  const [splitting, scoring] = [new Task(workspace.signal), new Task(workspace.signal)];
  /** @type {Duet | null} */
  let duet = null;
  /** @type {Score | null} */
  let score = null;

  const leadLine = () => duet?.lead_line ?? workspace.passage.singing.sung;
  const harmonyLine = () => duet?.harmony_line ?? workspace.passage.singing.sung;
  const recorder = new Recorder(workspace);
  /** @type {Takes} */
  const guides = new Takes(workspace, recorder, {
    role: "guide",
    voice: "lead",
    followed: leadLine,
    onChange: () => (guides.take || duet) && split(),
  });
  const attempts = new Takes(workspace, recorder, {
    role: "practice",
    voice: "harmony",
    followed: harmonyLine,
    onChange: scoreAttempt,
  });
  const lead = slider("Lead", {
    min: 0,
    max: 1,
    step: 0.01,
    value: 0,
    show: percent,
    onInput: () => workspace.refresh(),
  });
  const save = () => download(apiUrl(`${duet?.path}/audio`, { lead: lead.input.value, backing: deck.mix.backing }));
  const levels = h("fieldset", { class: "row" }, lead.element, iconButton("Download this mix", "download", save));
  const result = h("div", { class: "contents" });
  const practice = h(
    "fieldset",
    { class: "stack" },
    hint("Follow the violet line, in any octave."),
    attempts.element,
    scoring.element,
    result,
  );
  // The voice that was last worked on is the one drawn.
  let inHand = guides;
  for (const takes of [guides, attempts]) {
    for (const type of ["click", "change"])
      takes.element.addEventListener(type, () => workspace.isRecording || (inHand = takes), { capture: true });
  }

  async function split() {
    const { span } = workspace.passage;
    const json = { ...span, take_id: guides.take?.take_id };
    /** @param {import("../task.js").Running} running */
    const work = async (running) => {
      const job = await finished(await call("POST", `${deck.path}/duets`, { json }), running);
      const path = `/duets/${job.job_id}`;
      const fetching = PARTS.map((part) =>
        request("GET", `${path}/audio`, { query: { part }, signal: running.signal }).then(decoded),
      );
      const parts = await Promise.all(fetching);
      running.signal.throwIfAborted();
      duet = { ...job.result, path, start: span.start, parts };
      void scoreAttempt();
    };
    await splitting.run("Separating the voices…", work, { cancellable: true });
  }

  async function scoreAttempt() {
    const [path, json] = [`${duet?.path}/score`, { take_id: attempts.take?.take_id }];
    score = null;
    workspace.refresh();
    if (duet && attempts.take)
      score = (await scoring.run("Scoring…", ({ signal }) => call("POST", path, { json, signal }))) ?? null;
    fill(result, score && scoreCard(score));
    result.firstElementChild?.scrollIntoView({ block: "nearest" });
    workspace.refresh();
  }

  workspace.addEventListener("change", () => (levels.disabled = practice.disabled = !duet));
  workspace.addEventListener("move", () => {
    splitting.clear();
    duet = null;
    void scoreAttempt();
  });
  /** @type {HTMLElement} */
  const side = h(
    "div",
    {},
    duetFinder(workspace, () => workspace.panel?.side === side),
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
        button("Separate the voices", split, {
          look: "grow",
          title: "With no take, the louder voice counts as the lead",
        }),
      ),
      splitting.element,
      levels,
    ),
    section("3 · Sing the harmony", practice),
  );

  return {
    side,
    // The voices are apart only in this passage.
    isHeld: () => Boolean(duet) || splitting.isRunning,
    legend: () => [
      ["song", duet ? "Lead" : "The singer’s pitch"],
      ...(duet ? [/** @type {[string, string]} */ (["third", "Harmony"])] : []),
      ["you", "You"],
    ],
    cursor: () => (inHand.brush.isOn ? "crosshair" : null),
    grab: (point) => (inHand.brush.isOn ? inHand.brush.grab(point) : null),

    layers() {
      // Whoever sings the lead needs to hear it.
      const leadLevel = workspace.isRecording && inHand === guides ? 1 : lead.input.valueAsNumber;
      const start = duet?.start ?? 0;
      /** @type {import("../passage/workspace.js").Layer[]} */
      const parts = (duet?.parts ?? []).map((buffer, part) => ({
        buffer,
        start,
        gain: PARTS[part] === "lead" ? leadLevel : 1,
        replaces: PARTS[part] === "backing" ? "backing" : "voice",
      }));
      return [...parts, ...guides.layers(), ...attempts.layers()];
    },

    draw(painter) {
      if (score && inHand === attempts && !workspace.isRecording) drawScore(painter, score);
      painter.line(leadLine(), painter.colours.song, {
        width: 3,
        alpha: duet ? 0.4 + 0.6 * lead.input.valueAsNumber : 1,
      });
      if (duet) painter.line(duet.harmony_line, painter.colours.third, { width: 4.5 });
      if (workspace.isRecording) recorder.draw(painter, inHand === guides ? leadLine() : harmonyLine());
      else inHand.draw(painter, inHand === attempts ? score?.take_line : undefined);
    },
  };
}
