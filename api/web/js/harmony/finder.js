import { call } from "../api.js";
import { button, hint, section } from "../controls.js";
import { Task } from "../task.js";
import { clock } from "../units.js";

// The server listens in blocks of this length, and remembers each.
const BLOCK_SECONDS = 24;
const LEAD_IN_SECONDS = 0.5;
const PASSAGE_SECONDS = { least: 6, most: 30 };

/**
 * Says whether two voices sing in the passage, before anyone records for nothing. While its panel is in view it
 * listens through the song, from the passage outwards, and marks the duets on the strip.
 *
 * @param {import("../passage/workspace.js").Workspace} workspace @param {() => boolean} isInView
 */
export function duetFinder(workspace, isInView) {
  const { deck } = workspace;
  const task = new Task(workspace.signal);
  const blocks = Array.from({ length: Math.ceil(deck.song.seconds / BLOCK_SECONDS - 0.01) }, (_, number) => ({
    start: number * BLOCK_SECONDS,
    end: (number + 1) * BLOCK_SECONDS,
  }));
  /** @type {Map<Span, Span[]>} */
  const heard = new Map();
  const verdict = hint("");
  const next = button("Go to the next duet", goToNext, { look: "small" });
  /** The edits, which may add harmonies. Null while the panel is out of view. @type {Edit[] | null} */
  let listenedWith = null;

  /** @param {import("../task.js").Running} running */
  async function listen({ signal, progress }) {
    heard.clear();
    await deck.saving.inStep();
    while (heard.size < blocks.length) {
      const { span } = workspace.passage;
      const [block] = blocks.filter((one) => !heard.has(one)).sort((a, b) => apart(a, span) - apart(b, span));
      heard.set(block, (await call("GET", `${deck.path}/duets`, { query: block, signal })).spans);
      progress(heard.size / blocks.length);
      deck.setDuets(joined([...heard.values()].flat()));
      show();
    }
  }

  function goToNext() {
    const duet = deck.duets.find(({ start }) => start >= workspace.passage.span.start + 1) ?? deck.duets[0];
    const start = Math.max(duet.start - LEAD_IN_SECONDS, 0);
    const seconds = Math.min(Math.max(duet.end - start, PASSAGE_SECONDS.least), PASSAGE_SECONDS.most);
    workspace.moveTo({ start, end: start + seconds });
  }

  function show() {
    const { span } = workspace.passage;
    const here = deck.duets.filter((duet) => apart(duet, span) < 0);
    const isHeard = blocks.every((block) => heard.has(block) || apart(block, span) >= 0);
    const advice = "Add a harmony under Edit, and practise that.";
    if (here.length) verdict.textContent = `Two voices sing from ${clock(Math.max(here[0].start, span.start))}.`;
    else if (!isHeard) verdict.textContent = "";
    else if (deck.duets.length)
      verdict.textContent = "No second voice was heard here. The strip marks where one sings.";
    else if (heard.size < blocks.length) verdict.textContent = `No second voice was heard here. ${advice}`;
    else verdict.textContent = `No second voice was heard in this song. ${advice}`;
    next.hidden = deck.duets.length === here.length;
    next.disabled = workspace.isRecording;
  }

  workspace.addEventListener("change", () => {
    const wanted = isInView() ? deck.history.edits : null;
    if (wanted !== listenedWith) {
      listenedWith = wanted;
      if (wanted) void task.run("Listening for duets…", listen);
      else task.clear();
    }
    show();
  });
  return section("Where two voices sing", verdict, next, task.element);
}

/** In seconds; negative if they overlap. @param {Span} one @param {Span} other */
const apart = (one, other) => Math.max(one.start - other.end, other.start - one.end);

/** In order, with those that meet made one. @param {Span[]} spans */
function joined(spans) {
  /** @type {Span[]} */
  const kept = [];
  for (const span of spans.toSorted((a, b) => a.start - b.start)) {
    const last = kept.at(-1);
    if (last && span.start <= last.end) last.end = Math.max(last.end, span.end);
    else kept.push({ ...span });
  }
  return kept;
}
