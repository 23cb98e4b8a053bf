import { call, checkSize, finished, formOf, upload } from "../api.js";
import { field, fileButton, folded, hint } from "../controls.js";
import { h } from "../dom.js";
import { status } from "../status.js";
import { Task } from "../task.js";

/** @param {string} name */
export const instrumentPath = (name) => `/instruments/${encodeURIComponent(name)}`;

/** Makes an instrument of the user's own. @param {() => Instrument[]} known @param {(name: string) => unknown} onKept */
export function fittingSection(known, onKept) {
  const task = new Task();
  const name = h("input", { type: "text", maxLength: 60, value: "My instrument" });

  /** The name that was typed, numbered if it would replace an instrument. */
  function freeName() {
    const wanted = name.value.trim() || "My instrument";
    let free = wanted;
    for (let number = 2; known().some((one) => one.name.toLowerCase() === free.toLowerCase()); number++)
      free = `${wanted} ${number}`;
    return free;
  }

  /** @param {File[]} files */
  async function fit(files) {
    /** @param {import("../task.js").Running} running @returns {Promise<{name: string, left_out?: {file: string, reason: string}[]}>} */
    const work = async (running) => {
      checkSize(files, status.limits.recording_bytes);
      if (files[0].name.endsWith(".instrument"))
        return call("PUT", instrumentPath(freeName()), { form: formOf({ file: files[0] }) });
      const job = await upload(
        "/instruments",
        formOf({ name: freeName(), notes: files }),
        running.signal,
        running.progress,
      );
      running.progress(null, "Learning the instrument…");
      return (await finished(job, running)).result;
    };
    const kept = await task.run("Uploading…", work, { cancellable: true });
    if (!kept) return;
    task.tell(
      `“${kept.name}” is ready.`,
      ...(kept.left_out ?? []).map(({ file, reason }) => `${file} was left out: ${reason}.`),
    );
    onKept(kept.name);
  }

  return folded(
    "Make your own",
    hint(
      "Choose recordings of one steady note each, from low to high; a handful is enough. A saved .instrument file works too.",
    ),
    field("Name", name),
    fileButton("Choose notes", fit, { multiple: true }),
    task.element,
  );
}
