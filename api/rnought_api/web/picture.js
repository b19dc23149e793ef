// A picture that fits its place, and that opens at full size.

import { openDialog } from "./dialog.js";
import { h } from "./dom.js";

export function picture(src, title, selector = "img") {
  const onclick = () =>
    openDialog({ title, isWide: true, body: h("div.enlarged", { tabindex: 0, role: "group", "aria-label": title }, h("img", { src, alt: title })) });
  return h("button.picture", { type: "button", title: "Enlarge", onclick }, h(selector, { src, alt: title }));
}
