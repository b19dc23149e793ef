// Says so while the service does not answer, and notices when it does again.

import { byId } from "./dom.js";
import { pause } from "./pause.js";

const RETRY_MS = 2000;
const signals = new EventTarget();

export const onReconnect = (listener, options) => signals.addEventListener("back", listener, options);

/** Keep trying `healthAddress` until it answers. */
export async function connectionLost(healthAddress) {
  const banner = byId("offline");
  if (banner.textContent) return;
  banner.textContent = "The service does not answer, so this page may be out of date. Trying again…";
  do await pause(RETRY_MS);
  while (!(await fetch(healthAddress).catch(() => null))?.ok);
  banner.textContent = "";
  signals.dispatchEvent(new Event("back"));
}
