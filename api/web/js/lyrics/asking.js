import { call } from "../api.js";
import { button, dialog, hint, row } from "../controls.js";

/**
 * Starts a transcription, after asking if Whisper has to be downloaded for it. Null if the answer is no.
 *
 * @param {{song_id?: number, language?: string, redo?: boolean}} what @returns {Promise<Job | null>}
 */
export async function startTranscription(what) {
  const { model, download_megabytes: megabytes } = await call("GET", "/transcription");
  if (megabytes && !(await mayDownload(model, megabytes))) return null;
  return call("POST", "/transcription", { json: { ...what, download: megabytes > 0 } });
}

/** @param {string} model @param {number} megabytes @returns {Promise<boolean>} */
function mayDownload(model, megabytes) {
  return new Promise((resolve) => {
    const asking = dialog(
      "Download Whisper?",
      hint(
        `Hearing words needs the model Whisper ${model}, which comes once from huggingface.co. ` +
          "It runs on this machine, and your music goes nowhere.",
      ),
      row(
        button(`Download ${megabytes.toLocaleString("en")} MB`, () => asking.close("yes"), { look: "primary" }),
        button("Not now", () => asking.close()),
      ),
    );
    asking.addEventListener("close", () => resolve(asking.returnValue === "yes"));
  });
}
