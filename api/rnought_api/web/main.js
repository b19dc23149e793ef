// Starts the page, and shows the view that the address names.

import { read } from "./api.js";
import { onReconnect } from "./connection.js";
import { byId, fill, h } from "./dom.js";
import { jobView } from "./jobs/job.js";
import { jobsView } from "./jobs/list.js";
import { schedulesView } from "./jobs/schedules.js";
import { askForKey, currentKey, offerKey } from "./key.js";
import { startCurves } from "./model/curves.js";
import { startSources } from "./model/sources.js";
import { startTypeset } from "./model/typeset.js";
import { startValues } from "./model/values.js";
import { startTasks } from "./run/tasks.js";

const VIEWS = [
  [/^#\/jobs\/([^/?]+)$/, jobView],
  [/^#\/jobs$/, jobsView],
  [/^#\/schedules$/, schedulesView],
];
let leaving = new AbortController();
let isBenchStarted = false;

function showBench() {
  document.title = "rnought";
  if (isBenchStarted) return;
  isBenchStarted = true;
  for (const start of [startTypeset, startValues, startCurves, startTasks, startSources]) start();
}

function failure({ code, message }) {
  const isMissing = code === "job_not_found";
  return h(
    "section.card.stack",
    h("h1", { tabindex: -1 }, isMissing ? "There is no such job" : "This cannot be shown"),
    isMissing
      ? h("p", "It may have been deleted, have expired, or belong to another key. See ", h("a", { href: "#/jobs" }, "your jobs"), ".")
      : h("p.problem", message),
  );
}

async function show(event) {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [pattern, view] = VIEWS.find(([each]) => each.test(location.hash)) ?? [];
  const section = view ? `#/${location.hash.split("/")[1]}` : "#/";
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === section ? "page" : null;
  byId("bench").hidden = Boolean(view);
  fill(byId("view"));
  if (view) {
    const content = await view({ id: pattern.exec(location.hash)[1], signal, kinds: index.kinds }).catch((error) => {
      onReconnect(() => show(), { signal });
      return failure(error);
    });
    if (signal.aborted) return;
    fill(byId("view"), content);
    document.title = `${byId("view").querySelector("h1").textContent} · rnought`;
  } else showBench();
  if (event) byId(view ? "view" : "bench").querySelector("h1").focus();
}

const index = await read("/", { headers: { Accept: "application/json" } }).catch(() => ({ kinds: [] }));
if (index.needs_key) offerKey();
if (index.needs_key && !currentKey()) await askForKey();
addEventListener("hashchange", show);
show();
