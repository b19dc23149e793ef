// A text box that underlines errors and warnings where they stand.

import { fill, h } from "../dom.js";

const WORD = /^(?:\\?[\p{L}\p{N}_.]+|.)/u;

/** `onChange(text, isNew)`; `isNew` when all that was there has just been replaced. */
export function editor(label, onChange) {
  // The marks are drawn on a copy of the text that lies under the box, and gives it its height.
  const backdrop = h("div.backdrop", { "aria-hidden": "true" });
  let isNew = false;
  const box = h("textarea", {
    "aria-label": label,
    "aria-describedby": "marks",
    placeholder: "dS/dt = −βSI/N\n…",
    spellcheck: "false",
    autocapitalize: "off",
    onbeforeinput: () => (isNew = box.selectionEnd - box.selectionStart === box.value.length),
    oninput: () => (mark([]), onChange(box.value, isNew)),
  });

  /** The stretch of a line that a mark means. Columns count characters, not UTF-16 units. */
  function span(line, { column }) {
    const start = column ? [...line].slice(0, column - 1).join("").length : Math.max(0, line.search(/\S/));
    if (start >= line.trimEnd().length) return [Math.max(0, line.trimEnd().length - 1), line.length];
    return [start, column ? start + WORD.exec(line.slice(start))[0].length : line.length];
  }

  function mark(marks) {
    box.ariaInvalid = marks.some((each) => each.level === "error") ? "true" : null;
    const lines = box.value.split("\n").map((line, index) => {
      const own = marks.find((each) => each.line === index + 1);
      if (!own) return `${line}\n`;
      const [start, end] = span(line, own);
      return [line.slice(0, start), h(`mark.${own.level}`, { "data-line": own.line }, line.slice(start, end)), `${line.slice(end)}\n`];
    });
    fill(backdrop, lines);
  }

  function select(chosen) {
    const lines = box.value.split("\n");
    const offset = lines.slice(0, chosen.line - 1).reduce((sum, line) => sum + line.length + 1, 0);
    box.focus();
    box.setSelectionRange(...span(lines[chosen.line - 1] ?? "", chosen).map((each) => each + offset));
    backdrop.querySelector(`[data-line="${chosen.line}"]`)?.scrollIntoView({ block: "nearest" });
  }

  function setText(text) {
    box.value = text;
    mark([]);
  }

  return { element: h("div.editor", h("div", backdrop, box)), mark, select, setText, text: () => box.value };
}
