// Errors and warnings as the items of a list.

import { h } from "../dom.js";
import { capital } from "../format.js";

const NOTES = ["assumed_total", "split_name", "unused_name"]; // they say how the model was read

export const levelled = ({ errors = [], warnings = [] }) => [
  ...errors.map((each) => ({ ...each, level: "error" })),
  ...warnings.map((each) => ({ ...each, level: NOTES.includes(each.code) ? "note" : "warning" })),
];

/** With `onSelect`, a mark that has a line gets a button that goes there. Notes of a kind fold up. */
export function markItems(marks, onSelect) {
  const folded = (mark) => (mark.level === "note" ? marks.filter((each) => each.code === mark.code) : [mark]);
  return marks
    .filter((mark) => folded(mark)[0] === mark)
    .map((mark) => {
      const rest = folded(mark).slice(1).map((each) => h("p", each.message));
      const more = rest.length && h("details", h("summary", `and ${rest.length} more`), rest);
      return h(
        `li.${mark.level}`,
        h("div", h("strong", `${capital(mark.level)}: `), mark.message, more),
        onSelect && mark.line && h("button.quiet", { onclick: () => onSelect(mark) }, `Line ${mark.line}`),
      );
    });
}
