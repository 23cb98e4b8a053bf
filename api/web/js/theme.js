import { repaintAll } from "./canvas.js";
import { iconButton } from "./controls.js";

const system = matchMedia("(prefers-color-scheme: dark)");

/** The theme follows the system's until this button is pressed. */
export function themeButton() {
  const root = document.documentElement;
  const apply = () => {
    root.dataset.theme = localStorage.getItem("theme") ?? (system.matches ? "dark" : "light");
    repaintAll();
  };
  system.addEventListener("change", apply);
  apply();
  return iconButton("Switch between light and dark", "theme", () => {
    localStorage.setItem("theme", root.dataset.theme === "dark" ? "light" : "dark");
    apply();
  });
}
