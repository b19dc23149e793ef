// How a job or a request is named in lists and headings.

import { h } from "../dom.js";
import { capital } from "../format.js";

export const badge = (status) => h(`span.badge.${status}`, capital(status));

export function modelName({ model }) {
  if (typeof model === "string") return /^[0-9a-f]{24}$/.test(model) ? `stored model ${model.slice(0, 6)}` : model;
  return model.title ?? model.name ?? "a model";
}

export const title = (request) => `${capital(request.kind)} of ${modelName(request)}`;
