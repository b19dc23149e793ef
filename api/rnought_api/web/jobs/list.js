// The list of jobs.

import { toast } from "../dialog.js";
import { h } from "../dom.js";
import { field, select } from "../fields.js";
import { capital, duration, moment } from "../format.js";
import { badge, detail, title } from "./labels.js";
import { pagedList } from "./pages.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];

export async function jobsView({ signal, kinds }) {
  const onchange = () => list.reload().catch((error) => toast(error.message));
  const filter = (values) => select([["", "All"], ...values.map((each) => [each, capital(each)])], { onchange });
  const filters = { kind: filter(kinds), status: filter(STATUSES) };
  const query = () => Object.entries(filters).map(([name, { value }]) => value && `&${name}=${value}`).join("");
  const nothing = () => h("p.empty", query() ? "No job matches." : ["No jobs yet. Start one from the ", h("a", { href: "#/" }, "model"), "."]);
  const list = pagedList(() => `/v1/jobs?limit=25${query()}`, (jobs) => (jobs.length ? h("ul.list", jobs.map(item)) : nothing()), signal);
  await list.reload();
  return h(
    "section.card.stack",
    h("div.bar", h("h1", { tabindex: -1 }, "Jobs"), h("div.row", field("Kind", filters.kind), field("Status", filters.status))),
    list.element,
  );
}

function item(job) {
  const facts = [
    moment(job.created_at),
    job.finished_at && job.started_at && `took\u00a0${duration(job.started_at, job.finished_at)}`,
    job.status === "running" && `${Math.floor(100 * job.progress)}% done`,
    job.schedule && "on a schedule",
  ];
  return h(
    "li.bar",
    h("div.name", h("a", { href: `#/jobs/${job.id}` }, title(job.request)), h("small", detail(job.request)), h("small", facts.filter(Boolean).join(" · "))),
    badge(job.status),
  );
}
