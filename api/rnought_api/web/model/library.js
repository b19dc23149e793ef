// The models that the service has, and new ones from files.

import { Problem, read } from "../api.js";

/** The catalogue, and then the stored models, up to a number that a list can show. */
export async function listModels() {
  const models = [];
  let query = "";
  do {
    const page = await read(`/v1/models?limit=200${query}`);
    models.push(...page.items);
    query = page.next_cursor && `&cursor=${encodeURIComponent(page.next_cursor)}`;
  } while (query && models.length < 1000);
  return models;
}

/** Store a file of SBML, YAML or JSON. The answer has its `id`, and the `warnings` of reading it. */
export async function storeModel(file) {
  const options = { method: "POST", body: file };
  const validation = await read("/v1/models/validate", options);
  if (!validation.valid) throw new Problem(validation);
  return read("/v1/models", options);
}
