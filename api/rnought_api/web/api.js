// Calls to the service. Paths are relative, so the page also works under a proxy's prefix.

import { connectionLost } from "./connection.js";
import { askForKey, currentKey } from "./key.js";

/** A refusal by the service, or its silence. */
export class Problem extends Error {
  constructor({ code, detail, errors = [] }) {
    super(errors.length ? errors.map((each) => each.detail).join("\n") : detail);
    this.code = code;
  }
}

export const address = (path) => new URL(path.replace(/^\//, ""), document.baseURI).href;

/** The response, if it is a success. A 401 asks for the key, and then the call is made again. */
export async function send(path, { json, headers, ...options } = {}) {
  const key = currentKey();
  const response = await fetch(address(path), {
    ...(json !== undefined && { method: "POST", body: JSON.stringify(json) }),
    ...options,
    headers: {
      ...(json !== undefined && { "Content-Type": "application/json" }),
      ...(key && { Authorization: `Bearer ${key}` }),
      ...headers,
    },
  }).catch((error) => {
    throw options.signal?.aborted ? error : unreachable();
  });
  if (response.ok) return response;
  if (response.status === 401) {
    if (key === currentKey()) await askForKey(Boolean(key));
    return send(path, { json, headers, ...options });
  }
  const problem = await response.json().catch(() => null);
  // An error that is no problem document comes from a proxy.
  if (!problem?.code && response.status > 500) throw unreachable();
  throw new Problem(problem?.code ? problem : { code: "unreadable", detail: `The service answered with the status ${response.status}.` });
}

function unreachable() {
  connectionLost(address("/healthz"));
  return new Problem({ code: "unreachable", detail: "The service does not answer." });
}

export const read = async (path, options) => (await send(path, options)).json();
export const post = (path, json, options) => read(path, { method: "POST", json, ...options });
export const remove = (path) => send(path, { method: "DELETE", keepalive: true });

/** An address inside the browser for what the service sends, as links cannot carry the key. */
export async function localAddress(path, signal) {
  const url = URL.createObjectURL(await (await send(path, { signal })).blob());
  signal.addEventListener("abort", () => URL.revokeObjectURL(url));
  return url;
}

export async function download(path, name) {
  const link = Object.assign(document.createElement("a"), { download: name });
  // With no key to send, the browser streams the file itself, however large.
  link.href = currentKey() ? await localAddress(path, AbortSignal.timeout(3.6e6)) : address(path);
  link.click();
}

/** The data of each server-sent event. `EventSource` could not send the key. */
export async function* events(path, signal) {
  const reader = (await send(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part; !(part = await reader.read()).done; ) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5));
  }
}
