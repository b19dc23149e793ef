// Requests as shell commands.

import { address } from "./api.js";
import { copy, openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { currentKey } from "./key.js";

/** Between single quotes a POSIX shell takes every character as it stands. */
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** Give `json`, or the name of a `file`. The key is left to a variable, so the command can be shared. */
function curl(path, { json, file }) {
  const lines = [`curl -sS ${quoted(address(path))}`];
  if (currentKey()) lines.push('-H "Authorization: Bearer $RNOUGHT_KEY"');
  if (path === "/v1/jobs") lines.push("-H 'Prefer: wait=60'");
  if (file) lines.push(`--data-binary ${quoted(`@./${file}`)}`);
  else lines.push("-H 'Content-Type: application/json'", `-d ${quoted(JSON.stringify(json, null, 2))}`);
  return lines.join(" \\\n  ");
}

/** Show the command, ready to be copied. */
export function showCurl(path, body) {
  const command = curl(path, body);
  openDialog({
    title: "This request as curl",
    body: [
      h("pre.code", { tabindex: 0, "aria-label": "Command" }, command),
      currentKey() && h("p.note", "Set RNOUGHT_KEY to your key first. It is not in the command."),
    ],
    confirm: "Copy",
    onConfirm: () => copy(command),
  });
}
