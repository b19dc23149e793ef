// The model of a forecast: one that is made for forecasts, or the one on the bench.

import { read } from "../api.js";
import { toast } from "../dialog.js";
import { fill, h } from "../dom.js";
import { field, numberBox, select } from "../fields.js";
import { bench, request } from "../model/bench.js";
import { listModels } from "../model/library.js";
import { unknowns } from "./unknowns.js";

const BENCH = "";
const POPULATION = "N";

/** The catalogue's models whose documents say what they observe, by id. */
async function readyModels() {
  const catalogue = (await listModels()).filter((each) => each.in_catalogue);
  const documents = await Promise.all(catalogue.map(async ({ id }) => [id, await read(`/v1/models/${id}?format=document`)]));
  return new Map(documents.filter(([, document]) => document.observe?.length === 1));
}

export function follower() {
  const chooser = h("select", { onchange: draw });
  const details = h("div.stack");
  const population = numberBox(null, { range: [1, null], placeholder: "such as 5e6" });
  const isBench = () => chooser.value === BENCH;
  let ready = null;
  let own;

  async function load() {
    if (ready?.size) return;
    ready = await readyModels().catch((error) => (toast(error.message), new Map()));
    const options = [...[...ready].map(([id, { title }]) => [id, title ?? id]), [BENCH, "The model above, with its values"]];
    fill(chooser, [...select(options).children]);
    chooser.selectedIndex = bench.model?.document.observe?.length ? ready.size : 0;
    draw();
  }

  function draw() {
    if (!chooser.length) return;
    const document = ready.get(chooser.value);
    own = isBench() && !bench.model.document.observe?.length && unknowns("forecast");
    fill(details, own?.element, document && h("small", `${document.description?.split(". ")[0] ?? document.name}. The counts stand for `, h("code", document.observe[0].as), "."));
    populationField.hidden = population.disabled = !document?.parameters?.[POPULATION];
  }

  /** The request, and as `observed` the name by which it knows the column. */
  function makeRequest(kind, column) {
    if (own) return { ...own.request(kind, column), observed: column };
    if (isBench()) return { ...request(kind), observed: bench.model.document.observe[0].column ?? "value" };
    const parameters = population.disabled ? undefined : { [POPULATION]: population.number };
    return { kind, model: chooser.value, parameters, observed: ready.get(chooser.value).observe[0].column ?? "value" };
  }

  const populationField = field("Population", population);
  population.classList.add("long");
  const element = h("div.stack", h("div.row", field("Forecast with", chooser), populationField), details);
  return { element, load, draw, isBench, request: makeRequest };
}
