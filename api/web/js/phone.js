/** Brings a phone in: the server's link as a QR code, and its certificate. */

import { apiUrl, call } from "./api.js";
import { dialog, hint, iconButton } from "./controls.js";
import { fill, h } from "./dom.js";
import { Task } from "./task.js";

export const phoneButton = () => iconButton("Phone", "phone", showLink);

function showLink() {
  const [task, content] = [new Task(), h("div", { class: "stack phone" })];
  dialog("Hum at it from a phone", task.element, content).addEventListener("close", () => task.clear());
  void task.run("Loading…", async () => fill(content, ...steps(await call("GET", "/link"))));
}

/** @param {{link: string | null, has_certificate: boolean}} offer */
function steps({ link, has_certificate: hasCertificate }) {
  const command = h("code", {}, "humseek serve --https");
  if (!link) return [h("p", {}, "Only this computer can connect now. Start humseek again with ", command)];
  return [
    // Browsers reuse a picture by its address, and the token may have changed.
    h("img", { src: `${apiUrl("/link/qr")}#${Date.now()}`, alt: "The link as a QR code" }),
    hint("Scan this with a phone on the same network. Whoever has the link can hear, add and remove your songs."),
    h("input", { type: "text", readOnly: true, value: link, "aria-label": "The link" }),
    link.startsWith("http:") && h("p", {}, "For its microphone, start humseek again with ", command),
    hasCertificate &&
      h(
        "p",
        { class: "hint" },
        "The phone will warn that the connection is not private. Go on to the site, or be rid of the warning by installing ",
        h("a", { href: apiUrl("/certificate"), download: "humseek.crt" }, "this server’s certificate"),
        " on it.",
      ),
  ];
}
