// The list of schedules, and the dialog that makes one.

import { post, remove } from "../api.js";
import { showCurl } from "../curl.js";
import { action, deleteButton, openDialog } from "../dialog.js";
import { h } from "../dom.js";
import { field } from "../fields.js";
import { moment } from "../format.js";
import { badge, detail, isId, title } from "./labels.js";
import { pagedList } from "./pages.js";

export async function schedulesView({ signal }) {
  const nothing = h("p.empty", "No schedules yet. To make one, open a ", h("a", { href: "#/jobs" }, "job"), " and choose Repeat.");
  const draw = (schedules) => (schedules.length ? h("ul.list", schedules.map((each) => item(each, list.reload))) : nothing);
  const list = pagedList(() => "/v1/schedules?limit=25", draw, signal);
  await list.reload();
  return h("section.card.stack", h("h1", { tabindex: -1 }, "Schedules"), list.element);
}

function item({ id, cron, timezone, paused, next_run_at: next, request, jobs }, reload) {
  const path = `/v1/schedules/${id}`;
  const link = (job) => h("a", { href: `#/jobs/${job.id}` }, moment(job.due_at), " ", badge(job.status));
  return h(
    "li.bar",
    h(
      "div.name",
      h("strong", title(request), " ", paused && badge("paused")),
      h("small", detail(request)),
      h("small", h("code", cron), ` in ${timezone}`, next && ` · next on ${moment(next)}`),
      jobs.length && h("small.fired", "Latest: ", jobs.slice(0, 3).map(link)),
    ),
    h(
      "div.actions",
      action(paused ? "Resume" : "Pause", () => post(`${path}/${paused ? "resume" : "pause"}`).then(reload)),
      action("Copy as curl", () => showCurl("/v1/schedules", { json: { cron, timezone, request } })),
      deleteButton("schedule", "The jobs that it has run are kept.", () => remove(path).then(reload)),
    ),
  );
}

export function askForSchedule(request) {
  const cron = h("input", { required: true, value: "0 6 * * mon", spellcheck: "false" });
  const timezone = h("input", { required: true, value: Intl.DateTimeFormat().resolvedOptions().timeZone });
  openDialog({
    title: "Repeat this job",
    body: [
      field("When, as a cron line", cron, "Minute, hour, day, month and weekday: 0 6 * * mon is Mondays at 06:00. Or @daily, @weekly, @monthly."),
      field("Time zone", timezone),
      isId(request.data?.dataset) && h("p.note", "Every run uses this same upload. To follow new data, give the request a dataset’s name through the API."),
    ],
    confirm: "Make the schedule",
    async onConfirm() {
      await post("/v1/schedules", { cron: cron.value, timezone: timezone.value, request });
      location.hash = "#/schedules";
    },
  });
}
