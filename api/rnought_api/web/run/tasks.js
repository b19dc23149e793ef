// The forms that start a job.

import { post } from "../api.js";
import { showCurl } from "../curl.js";
import { toast } from "../dialog.js";
import { byId, fill, h } from "../dom.js";
import { bench, on, request, settled } from "../model/bench.js";
import { tabs } from "../tabs.js";
import { fit } from "./fit.js";
import { forecast } from "./forecast.js";
import { analysis, bifurcation, simulation, sweep } from "./studies.js";

export function startTasks() {
  const studies = { Analysis: analysis, Sweep: sweep, Forecast: forecast, Fit: fit, Bifurcation: bifurcation, Simulation: simulation };
  const panels = Object.entries(studies).map(([label, study]) => [label, () => form(study())]);
  fill(byId("tasks"), tabs("Kind of job", Object.fromEntries(panels)));
  byId("analyse").addEventListener("click", (event) =>
    start(event.currentTarget, async () => (await requireModel(), request("analysis"))).catch((error) => toast(error.message)),
  );
}

async function requireModel() {
  await settled();
  if (!bench.marks.valid) throw new Error("The model has an error. Mend it first.");
  // A box that holds no valid number has not changed its value, which the job would then use.
  const box = document.querySelector("#values input:invalid, #duration input:invalid");
  if (box?.reportValidity() === false) throw new Error(`${box.ariaLabel}: ${box.validationMessage}`);
}

async function start(button, makeRequest) {
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  try {
    location.hash = `#/jobs/${(await post("/v1/jobs", await makeRequest())).id}`;
  } finally {
    button.ariaBusy = null;
  }
}

const namesOfModel = () => String([...bench.model.compartments, ...bench.model.parameters].map((each) => each.name));

/** A study has a `summary`, a `button`, `fields()` for the bench's model, and its `request()`. */
function form(study) {
  const fields = h("div.stack");
  const problem = h("p.problem", { role: "alert" });
  let isTouched = false;
  const button = h("button.primary", study.button);
  const makeRequest = async () => (study.needsBench?.() === false || (await requireModel()), study.request());
  const attempt = async (run) => {
    problem.textContent = "";
    if (element.reportValidity()) await run().catch((error) => (problem.textContent = error.message));
  };
  const onsubmit = (event) => (event.preventDefault(), attempt(() => start(button, makeRequest)));
  const asCurl = () => attempt(async () => showCurl("/v1/jobs", { json: await makeRequest() }));
  const element = h(
    "form.stack",
    { onsubmit, oninput: () => (isTouched = true) },
    h("p.note", study.summary),
    fields,
    problem,
    h("div.actions", button, h("button", { type: "button", onclick: asCurl }, "Copy as curl")),
  );
  let drawnFor;
  const draw = () => {
    [isTouched, drawnFor] = [false, namesOfModel()];
    fill(fields, study.fields());
  };
  // What the user has entered outlasts an edit of the model that keeps its names.
  on("model", () => {
    problem.textContent = "";
    if (!isTouched || drawnFor !== namesOfModel()) draw();
  });
  // The ranges that it suggests follow the sliders, until the user has a say.
  on("r0", () => study.followsValues && !isTouched && !element.matches(":focus-within") && draw());
  if (bench.model) draw();
  return element;
}
