// The model of a forecast: one that is made for forecasts, or the one on the bench.

import { read } from "../api.js";
import { toast } from "../dialog.js";
import { fill, h } from "../dom.js";
import { check, field, numberBox, select } from "../fields.js";
import { rounded } from "../format.js";
import { bench, request } from "../model/bench.js";
import { listModels } from "../model/library.js";
import { axis, firstChoice } from "./studies.js";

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
  const population = numberBox(null, { range: [1, null], placeholder: "5000000" });
  const isBench = () => chooser.value === BENCH;
  let ready = null;
  let own;

  async function load() {
    if (ready) return;
    ready = await readyModels().catch((error) => (toast(error.message), new Map()));
    const options = [...[...ready].map(([id, { title }]) => [id, title ?? id]), [BENCH, "The model above, with its values"]];
    fill(chooser, [...select(options).children]);
    chooser.selectedIndex = bench.model.document.observe?.length ? ready.size : 0;
    draw();
  }

  function draw() {
    if (!chooser.length) return;
    const document = ready.get(chooser.value);
    own = isBench() && !bench.model.document.observe?.length && ownSettings();
    fill(details, own?.element, document && h("small", document.description));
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

/** What a model that says nothing of data needs: its series, and what is unknown. */
function ownSettings() {
  const { compartments, infected } = bench.model;
  const names = compartments.map((each) => each.name);
  const shown = select([
    ...(infected.length ? [["new(infection)", "New infections"]] : []),
    ...names.map((name) => [`new(${name})`, `New arrivals in ${name}`]),
    ...names.map((name) => [name, `The number in ${name}`]),
  ]);
  const drifting = axis("Unknown, and drifting", firstChoice());
  const seed = compartments.find((each) => infected.includes(each.name) && each.value > 0)?.name ?? infected[0];
  const [isSeedUnknown, isShare] = [true, false].map((checked) => h("input", { type: "checkbox", checked }));
  const element = h(
    "div.stack",
    h("div.row", field("The data show", shown), check(isShare, "Only an unknown share is reported")),
    drifting.element,
    seed && check(isSeedUnknown, `Estimate the initial ${seed} too`),
    h("small", "The model starts where the data do, from the initial values above. So these must be the real population, in people."),
  );

  function makeRequest(kind, column) {
    const size = compartments.reduce((sum, { name, value }) => sum + (Number(bench.initial.get(name)) || value), 0);
    const estimate = { [drifting.name()]: drifting.range() };
    const observe = [{ column, as: shown.value, reporting: isShare.checked ? { from: 0.001, to: 1, scale: "log" } : undefined }];
    if (seed && isSeedUnknown.checked) estimate[seed] = { from: rounded(Math.min(0.1, size * 1e-6), 1), to: rounded(size / 20, 1), scale: "log" };
    return request(kind, { observe, estimate, drift: [drifting.name()] }, Object.keys(estimate));
  }
  return { element, request: makeRequest };
}
