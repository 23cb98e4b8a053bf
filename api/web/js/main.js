/** Starts the page, and shows the view that the address names. */

import { fill, h } from "./dom.js";
import { loadDrafts } from "./drafts.js";
import { showFind } from "./find/view.js";
import { showLibrary } from "./library/view.js";
import { phoneButton } from "./phone.js";
import { go } from "./places.js";
import { playerBar } from "./player/bar.js";
import { showSong } from "./song/view.js";
import { indexingNow, isReachable, onStatus, refreshStatus } from "./status.js";
import { Task } from "./task.js";
import { themeButton } from "./theme.js";
import { percent } from "./units.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
let visit = new AbortController();

function showView() {
  visit.abort();
  visit = new AbortController();
  const [view, songId, tab] = location.pathname.slice(new URL(document.baseURI).pathname.length).split("/");
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === (view || "./") ? "page" : null;
  }
  document.title = view === "library" ? "Library · humseek" : "humseek";
  if (view === "songs") showSong(main, Number(songId), tab ?? "sing", visit.signal);
  else if (view === "library") showLibrary(main, visit.signal);
  else showFind(main, visit.signal);
  document.body.dataset.view = view;
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** @param {MouseEvent} event */
function followLink(event) {
  const link = event.target instanceof Element && event.target.closest("a:not([download])");
  if (link instanceof HTMLAnchorElement && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    go(link.href);
  }
}

const activity = h("a", { class: "activity", href: "library", hidden: true });

function showActivity() {
  const [job] = indexingNow();
  activity.hidden = isReachable && !job;
  activity.classList.toggle("bad", !isReachable);
  activity.textContent = isReachable ? `Indexing ${percent(job?.fraction ?? 0)}` : "Server stopped";
}

document.querySelector(".masthead")?.append(activity, phoneButton(), themeButton());
const starting = new Task();
fill(main, h("div", { class: "empty" }, starting.element));
await starting.run(
  "Connecting…",
  async () => {
    await Promise.all([refreshStatus(), loadDrafts()]);
    onStatus(showActivity);
    document.body.append(playerBar());
    addEventListener("click", followLink);
    addEventListener("popstate", showView);
    addEventListener("online", refreshStatus);
    showView();
  },
  { retry: () => location.reload() },
);
