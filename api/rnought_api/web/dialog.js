// Modal dialogs, and short messages at the foot of the page.

import { byId, h, newId } from "./dom.js";

/** The dialog stays open, with the message, if `onConfirm` throws. */
export function openDialog({ title, body, confirm, onConfirm, others, isWide }) {
  const id = newId();
  const problem = h("p.problem", { role: "alert" });
  const onsubmit = async (event) => {
    event.preventDefault();
    if (dialog.ariaBusy) return;
    dialog.ariaBusy = "true";
    try {
      await onConfirm();
      dialog.close();
    } catch (error) {
      problem.textContent = error.message;
    }
    dialog.ariaBusy = null;
  };
  const dialog = h(
    isWide ? "dialog.wide" : "dialog",
    { "aria-labelledby": id, onclose: () => dialog.remove() },
    h(
      "form.stack",
      { onsubmit },
      h("h2", { id }, title),
      body,
      problem,
      h(
        "div.actions",
        confirm && h("button.primary", confirm),
        others,
        h("button", { type: "button", onclick: () => dialog.close() }, "Close"),
      ),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  dialog.querySelector("input, button").focus();
}

let fading;

export function toast(message) {
  byId("toast").textContent = message;
  clearTimeout(fading);
  fading = setTimeout(() => (byId("toast").textContent = ""), 3000 + 40 * message.length);
}

/** A button that is busy while its action runs, and that reports a failure. */
export function action(label, run, selector = "button") {
  const onclick = async () => {
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    try {
      await run();
    } catch (error) {
      toast(error.message);
    }
    button.ariaBusy = null;
  };
  const button = h(selector, { type: "button", onclick }, label);
  return button;
}

/** A button that asks before it calls `onConfirm`. */
export const deleteButton = (noun, consequence, onConfirm) =>
  action("Delete", () => openDialog({ title: `Delete this ${noun}?`, body: h("p", consequence), confirm: "Delete", onConfirm }));

/** Copy text. A page that is not on HTTPS or loopback has no clipboard. */
export async function copy(text) {
  if (!navigator.clipboard) throw new Error("This browser keeps the clipboard from pages without HTTPS. Select the text and copy it.");
  await navigator.clipboard.writeText(text);
  toast("Copied");
}
