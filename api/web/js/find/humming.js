import { iconButton, relabel } from "../controls.js";
import { h } from "../dom.js";
import { deck } from "../player/now-playing.js";
import { listen } from "./listening.js";
import { humTrace } from "./trace.js";

const INVITATION = "Press, then hum or sing any part of a song, or play the record.";

/**
 * The big button, over the pitch of the hum. The last search stands until there is a hum to take its place.
 *
 * @param {import("./search.js").Search} search @param {() => string} newWords @param {AbortSignal} signal
 */
export function hummingStage(search, newWords, signal) {
  const trace = humTrace();
  const prompt = h("p", { class: "prompt", "aria-live": "polite" }, INVITATION);
  const button = iconButton("Start humming", "microphone", () => hum(false), "hum");
  const stage = h("div", { class: "stage" }, trace.element, button);
  /** @type {AbortController | null} */
  let listening = null;

  /** @param {boolean} isAnotherTry */
  async function hum(isAnotherTry) {
    if (listening) return listening.abort();
    const stop = (listening = new AbortController());
    let hasHum = false;
    scrollTo(0, 0);
    search.task.clear();
    search.show(null);
    deck?.pause();
    trace.clear();
    show("Waiting for the microphone…");
    const failure = await listen(stop, {
      onOpen: () => show("Listening. Keep going for ten seconds or so; it stops when you do."),
      onPitch: trace.add,
      onHum: ({ id }) => {
        hasHum = true;
        if (isAnotherTry) search.addTry(id);
        else search.begin(id, newWords());
      },
      guess: (soFar) => search.guess(soFar, hasHum ? search.text : newWords(), isAnotherTry, stop.signal),
    }).catch((error) => error);
    stop.abort();
    listening = null;
    show(INVITATION);
    if (signal.aborted) return;
    if (hasHum) return search.run();
    search.show();
    search.resume({ isReturning: true });
    if (failure) search.task.fail(failure);
  }

  /** @param {string} message */
  function show(message) {
    relabel(button, listening ? "Stop and search" : "Start humming", listening ? "stop" : "microphone");
    stage.parentElement?.classList.toggle("listening", Boolean(listening));
    prompt.textContent = message;
  }

  signal.addEventListener("abort", () => listening?.abort());
  return { elements: [stage, prompt], isListening: () => Boolean(listening), humAnother: () => hum(true) };
}
