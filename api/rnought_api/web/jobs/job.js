// One job: its progress while it runs, and then what came of it.

import { events, post, read, remove } from "../api.js";
import { showCurl } from "../curl.js";
import { action, copy, deleteButton } from "../dialog.js";
import { fill, h } from "../dom.js";
import { duration, moment } from "../format.js";
import { open } from "../model/sources.js";
import { pause } from "../pause.js";
import { badge, detail, learnNames, title } from "./labels.js";
import { results } from "./results.js";
import { askForSchedule } from "./schedules.js";

const RETRY_MS = 2000;

export async function jobView({ id, signal }) {
  const path = `/v1/jobs/${encodeURIComponent(id)}`;
  let job = await read(path, { signal });
  await learnNames([job]);
  const [status, facts, body] = [h("span", { role: "status" }), h("small"), h("div.stack")];
  const bar = h("progress", { "aria-label": "Progress" });
  const share = h("span");

  function showState({ status: now, progress }) {
    fill(status, badge(now));
    if (progress) bar.value = progress;
    share.textContent = now === "queued" ? "Waiting for a worker" : progress ? `${Math.floor(100 * progress)}% done` : "Computing";
  }

  function show() {
    showState(job);
    const took = job.finished_at && job.started_at && ` · took ${duration(job.started_at, job.finished_at)}`;
    fill(facts, moment(job.created_at), took);
    if (job.result) return fill(body, results(job, signal));
    if (job.error) return fill(body, h("p.problem", job.error.message, " ", h("code", job.error.code)));
    if (job.finished_at) return fill(body, h("p.empty", "The job was cancelled, and has no result."));
    return fill(
      body,
      h("div.bar", share, action("Cancel", () => post(`${path}/cancel`))),
      bar,
      h("p.note", "The job goes on if you leave. This page’s address brings you back to it."),
    );
  }

  function showEnd() {
    const hadFocus = body.contains(document.activeElement);
    show();
    if (hadFocus) heading.firstChild.focus();
  }

  async function follow() {
    while (!job.finished_at && !signal.aborted) {
      try {
        for await (const state of events(`${path}/events`, signal)) showState(state);
        job = await read(path, { signal });
        if (job.finished_at) return showEnd();
      } catch (error) {
        if (error.code === "job_not_found") return fill(body, h("p.problem", "The job has been deleted."));
        share.textContent = "The connection is lost; trying again";
      }
      await pause(RETRY_MS);
    }
  }

  show();
  follow();
  const heading = h("div.name", h("h1", { tabindex: -1 }, title(job.request)), h("small", detail(job.request)), h("div.actions", status, facts));
  return h("section.card.stack", h("div.bar", heading, actions(job.request, path)), body);
}

function actions(request, path) {
  const { model, scenario, parameters = {}, initial = {}, time } = request;
  const toBench = () => {
    open({ source: { model }, scenario, end: time?.end, parameters: Object.entries(parameters), initial: Object.entries(initial) });
    location.hash = "#/";
  };
  return h(
    "div.actions",
    action("Copy link", () => copy(location.href)),
    action("Copy as curl", () => showCurl("/v1/jobs", { json: request })),
    action("Open its model", toBench),
    action("Repeat…", () => askForSchedule(request)),
    deleteButton("job", "Its result and its tables go with it.", () => remove(path).then(() => (location.hash = "#/jobs"))),
  );
}
