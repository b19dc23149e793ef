// A list that the service sends in pages.

import { read } from "../api.js";
import { action } from "../dialog.js";
import { fill, h } from "../dom.js";
import { learnNames } from "./labels.js";

/** `draw(items)` gives the content. `reload()` reads again as many items as were shown. */
export function pagedList(path, draw, signal) {
  const element = h("div.stack");
  let pages = 1;
  let shown = null;
  async function reload() {
    const [items, wanted] = [[], path()];
    let cursor = "";
    for (let count = 0; count < pages && cursor !== null; count++) {
      const page = await read(`${wanted}${cursor && `&cursor=${encodeURIComponent(cursor)}`}`, { signal });
      items.push(...page.items);
      cursor = page.next_cursor;
    }
    await learnNames(items);
    if (wanted !== path() || shown === (shown = JSON.stringify(items))) return;
    const focused = [...element.querySelectorAll("a, button")].indexOf(document.activeElement);
    fill(element, draw(items), cursor && h("div.actions", action("Show more", () => (pages++, reload()))));
    element.querySelectorAll("a, button")[focused]?.focus();
  }
  const timer = setInterval(() => document.hidden || reload().catch(() => {}), 3000);
  signal.addEventListener("abort", () => clearInterval(timer));
  return { element, reload };
}
