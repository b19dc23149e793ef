// Labelled form controls.

import { h, newId } from "./dom.js";
import { exact, readNumber } from "./format.js";

export function field(label, control, hint) {
  control.id ||= newId();
  const note = hint && h("small", { id: newId() }, hint);
  if (note) control.setAttribute("aria-describedby", note.id);
  return h("div.field", h("label", { for: control.id }, label), control, note);
}

export const check = (box, label) => h("label.check", box, label);

/** Options are values, or pairs of a value and its label. */
export function select(options, attributes = {}) {
  const pairs = options.map((each) => (Array.isArray(each) ? each : [each, each]));
  return h("select", attributes, pairs.map(([value, label]) => h("option", { value }, label)));
}

/** A text box for a number such as 0.3, 1e-5 or 1/14. `number` is NaN while it holds no valid one. */
export function numberBox(value, { range: [low, high] = [null, null], whole, ...attributes } = {}) {
  const box = h("input.number", { type: "text", autocomplete: "off", spellcheck: "false", required: true, ...attributes });
  const fault = (number) => {
    if (!Number.isFinite(number)) return "Write a number, such as 0.3, 2e-5 or 1/14.";
    if (whole && !Number.isInteger(number)) return "Write a whole number.";
    if (low !== null && number < low) return `The least value is ${exact(low)}.`;
    return high !== null && number > high ? `The greatest value is ${exact(high)}.` : "";
  };
  const validate = () => {
    box.setCustomValidity(fault(readNumber(box.value)));
    box.ariaInvalid = box.validationMessage && box.value ? "true" : null;
  };
  box.addEventListener("input", validate);
  Object.defineProperty(box, "number", {
    get: () => (box.validity.valid ? readNumber(box.value) : NaN),
    set: (number) => ((box.value = number === null ? "" : exact(number)), validate()),
  });
  box.number = value;
  return box;
}

/** A place to drop a file, or to choose one by mouse or keyboard. */
export function dropZone(label, hint, onFile) {
  const onchange = () => {
    if (input.files[0]) onFile(input.files[0]);
    input.value = "";
  };
  const input = h("input.unseen", { type: "file", "aria-label": label, onchange });
  return acceptDrops(h("label.drop", input, h("strong", label), h("small", hint)), onFile);
}

export function acceptDrops(element, onFile) {
  element.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    element.classList.add("dropping");
  });
  element.addEventListener("dragleave", () => element.classList.remove("dropping"));
  element.addEventListener("drop", (event) => {
    element.classList.remove("dropping");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    onFile(event.dataTransfer.files[0]);
  });
  return element;
}
