// How a job or a request is named in lists and headings.

import { h } from "../dom.js";
import { capital, listed } from "../format.js";
import { listModels } from "../model/library.js";

const storedNames = new Map();

export const isId = (reference) => typeof reference === "string" && /^[0-9a-f]{24}$/.test(reference);

export const badge = (status) => h(`span.badge.${status}`, capital(status));

/** Look up the stored models that these jobs or schedules name by id, for `title`. */
export async function learnNames(items) {
  const ids = items.map((each) => each.request.model).filter(isId);
  if (ids.every((id) => storedNames.has(id))) return;
  for (const id of ids) storedNames.set(id, `stored model ${id.slice(0, 6)}`);
  for (const { id, name, title } of await listModels().catch(() => [])) if (isId(id) && (title ?? name)) storedNames.set(id, title ?? name);
}

const modelName = ({ model }) => (typeof model === "string" ? (storedNames.get(model) ?? model) : (model.title ?? model.name ?? "a model"));

export const title = (request) => `${capital(request.kind)} of ${modelName(request)}`;

/** What tells a request from others of its kind and model; it may be empty. */
export function detail({ scenario, vary, parameter, data, parameters }) {
  const varied = parameter ? [parameter] : Object.keys(vary ?? {});
  const values = Object.entries(parameters ?? {}).filter(([name, value]) => typeof value === "number" && !varied.includes(name));
  const parts = [scenario, varied.length && `over ${listed(varied)}`, listed(Object.values(data?.where ?? {}).flat()), listed(values.map((each) => each.join(" = ")))];
  return parts.filter(Boolean).join(" · ");
}
