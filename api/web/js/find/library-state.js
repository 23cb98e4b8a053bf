import { fill, h } from "../dom.js";
import { indexingNow, onStatus, status } from "../status.js";
import { counted, percent, timeLeft } from "../units.js";

/** A line that says how much there is to search. @param {AbortSignal} signal */
export function libraryState(signal) {
  const element = h("p", { class: "hint songs-known" });
  onStatus(() => {
    const { songs, waiting, search_preparation: prepared } = status;
    const isIndexing = indexingNow().length > 0;
    element.classList.toggle("indexing", isIndexing);
    const [job] = indexingNow();
    const heard = `A hum finds ${(songs - waiting).toLocaleString("en")} of ${counted(songs, "song")} so far`;
    if (waiting) fill(element, `${heard}, and words find them all${timeLeft(job?.seconds_left ?? null)}`);
    else if (isIndexing) fill(element, `Still indexing: ${counted(songs, "song")} can be found so far.`);
    else if (prepared !== null) fill(element, `Preparing your library for search: ${percent(prepared)}`);
    else if (songs) fill(element, `Your library has ${counted(songs, "song")}.`);
    else if (!element.querySelector("a"))
      fill(element, "Your library is empty. ", h("a", { href: "library" }, "Add some songs"), " first.");
  }, signal);
  return element;
}
