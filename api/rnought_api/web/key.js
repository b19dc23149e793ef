// The API key. It stays in this browser's storage, and travels in a header alone.

import { openDialog } from "./dialog.js";
import { byId, h } from "./dom.js";
import { check, field } from "./fields.js";

const NAME = "rnought.key";
let asking = null;

export const currentKey = () => sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME);

/** Resolves once a key is entered. All callers of a moment share one dialog. */
export function askForKey(wasRefused = false) {
  byId("key-button").hidden = false;
  forget();
  byId("locked").hidden = false;
  asking ??= new Promise((resolve) => keyDialog(wasRefused, resolve)).then(() => {
    asking = null;
    byId("locked").hidden = true;
  });
  return asking;
}

/** Show the button that replaces or forgets the key. */
export function offerKey() {
  byId("key-button").hidden = false;
}

byId("key-button").addEventListener("click", () => keyDialog(false, () => location.reload()));

function forget() {
  sessionStorage.removeItem(NAME);
  localStorage.removeItem(NAME);
}

function keyDialog(wasRefused, done) {
  const key = h("input", {
    type: "password",
    required: true,
    autocomplete: "off",
    pattern: "\\s*[!-~]+\\s*",
    title: "A key has no spaces and no accents",
  });
  const remember = h("input", { type: "checkbox" });
  const save = () => {
    forget();
    (remember.checked ? localStorage : sessionStorage).setItem(NAME, key.value.trim());
    done();
  };
  const signOut = () => (forget(), location.reload());
  openDialog({
    title: currentKey() ? "Change the key" : "This service needs a key",
    body: [
      wasRefused && h("p.problem", { role: "alert" }, "That key was refused. It may be mistyped or revoked."),
      h("p.note", "Whoever runs the service makes one with ", h("code", "rnought keys create NAME"), "."),
      field("Key", key),
      check(remember, "Remember it on this device"),
    ],
    others: currentKey() && h("button", { type: "button", onclick: signOut }, "Forget the key"),
    confirm: "Use this key",
    onConfirm: save,
  });
}
