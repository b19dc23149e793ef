// How a job or a request is named in lists and headings.

import { h } from "../dom.js";
import { capital } from "../format.js";
import { listModels } from "../model/library.js";

const STORED = /^[0-9a-f]{24}$/;
const storedNames = new Map();

export const badge = (status) => h(`span.badge.${status}`, capital(status));

/** Look up the stored models that these jobs or schedules name by id, for `title`. */
export async function learnNames(items) {
  const ids = items.map((each) => each.request.model).filter((model) => typeof model === "string" && STORED.test(model));
  if (ids.every((id) => storedNames.has(id))) return;
  for (const id of ids) storedNames.set(id, `stored model ${id.slice(0, 6)}`);
  for (const { id, name, title } of await listModels().catch(() => [])) if (STORED.test(id) && (title ?? name)) storedNames.set(id, title ?? name);
}

const modelName = ({ model }) => (typeof model === "string" ? (storedNames.get(model) ?? model) : (model.title ?? model.name ?? "a model"));

export const title = (request) => `${capital(request.kind)} of ${modelName(request)}`;

/** What tells a request from others of its kind and model; it may be empty. */
export function detail({ scenario, vary, parameter, data, parameters }) {
  const list = (names) => (names.length > 3 ? `${names.slice(0, 3).join(", ")}, …` : names.join(", "));
  const varied = parameter ? [parameter] : Object.keys(vary ?? {});
  const values = Object.entries(parameters ?? {}).filter(([, value]) => typeof value === "number");
  const parts = [scenario, varied.length && `over ${list(varied)}`, list(Object.values(data?.where ?? {}).flat()), list(values.map((each) => each.join(" = ")))];
  return parts.filter(Boolean).join(" · ");
}
