import { button, hint, iconButton } from "../controls.js";
import { fill, h } from "../dom.js";
import { allDrafts, discard, DISCARDED_DAYS, onDrafts, restore, soundOf } from "../drafts.js";
import { queryOf } from "../find/recent.js";
import { songUrl } from "../places.js";
import { ROLE } from "../sing/performance.js";
import { factsOf } from "../takes/list.js";
import { counted, moment } from "../units.js";

/** The takes and edits that only this browser has, of every song, and whatever was discarded. @param {AbortSignal} signal */
export function draftList(signal) {
  const [summary, list] = [h("summary"), h("ul", { class: "entries" })];
  const advice = `This browser holds these, and the library does not. What is discarded goes after ${DISCARDED_DAYS} days.`;
  const element = h("details", { class: "drafts card" }, summary, hint(advice), list);
  onDrafts(() => {
    const waiting = allDrafts().filter(({ kind, discardedMs }) => kind !== "search" && !discardedMs);
    const discarded = allDrafts().filter(({ discardedMs }) => discardedMs);
    const counts = [
      waiting.length && `${counted(waiting.length, "thing")} not yet kept`,
      discarded.length && `${discarded.length} discarded`,
    ];
    summary.textContent = counts.filter(Boolean).join(", ");
    element.hidden = !summary.textContent;
    fill(list, ...[...waiting, ...discarded].map(item));
  }, signal);
  return element;
}

/** @param {Draft} draft */
function item(draft) {
  const title = draft.kind === "search" ? queryOf(draft) : draft.song.title;
  const what = draft.kind === "take" ? `Take · ${factsOf(draft)}` : draft.kind === "edits" ? "Edits" : "Search";
  const names = [h("b", { dir: "auto" }, title), h("p", {}, `${what} · ${moment(draft.madeMs)}`)];
  const isOpen = draft.kind !== "search" && !draft.discardedMs;
  return h(
    "li",
    {},
    isOpen ? h("a", { class: "names", href: urlOf(draft) }, ...names) : h("div", { class: "names" }, ...names),
    draft.kind === "take" && iconButton("Download this take", "download", () => save(draft)),
    isOpen
      ? iconButton("Discard", "trash", () => discard([draft], "That was discarded."))
      : button("Restore", () => restore(draft), { look: "small" }),
  );
}

/** @param {TakeDraft | EditsDraft} draft */
function urlOf(draft) {
  if (draft.kind === "edits") return songUrl(draft.song.song_id, { tab: "edit" });
  return songUrl(draft.song.song_id, { tab: draft.role === ROLE ? "sing" : "harmony", span: draft });
}

/** This works even if the song has left the library. @param {TakeDraft} draft */
async function save(draft) {
  const href = URL.createObjectURL(await soundOf(draft));
  h("a", { href, download: `${draft.song.title} take.${draft.rateHz ? "wav" : "flac"}` }).click();
  URL.revokeObjectURL(href);
}
