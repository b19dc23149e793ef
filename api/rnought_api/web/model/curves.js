// Keeps the curves and R0 in step with the bench.

import { onReconnect } from "../connection.js";
import { byId, fill, h } from "../dom.js";
import { numberBox } from "../fields.js";
import { latest } from "../latest.js";
import { bench, endTime, noteR0, on, set, timeUnit } from "./bench.js";
import { drawChart, startChart } from "./chart.js";
import { levelled, markItems } from "./marks.js";
import { trial } from "./trial.js";
import { followStart } from "./values.js";

export function startCurves() {
  startChart();
  on("model", () => (showDuration(), showPending(), follow()));
  on("values", follow);
  onReconnect(() => bench.model && follow());
}

function showDuration() {
  const box = numberBox(endTime(), { range: [1e-6, 1e9], "aria-label": "Duration" });
  box.addEventListener("input", () => Number.isNaN(box.number) || set(() => (bench.end = box.number)));
  fill(byId("duration"), h("label.check", "Run for", box, `${timeUnit()}s`));
}

/** What is shown belongs to the model before. */
function showPending() {
  byId("r0").textContent = "…";
  byId("regime").hidden = true;
  fill(byId("run-marks"));
}

const follow = latest(async (isStale) => {
  const { model } = bench;
  const card = byId("curves-card");
  const onSlow = (status) => (card.dataset.waiting = status === "queued" ? "Waiting for a free worker…" : "Computing…");
  card.ariaBusy = "true";
  const found = await trial(isStale, onSlow).catch((error) => ({ errors: [error] }));
  // While a slider moves, values a moment old are still worth drawing. Another model's are not.
  if (!found || model !== bench.model) return;
  delete card.dataset.waiting;
  showR0(found, model);
  if (!isStale()) noteR0(found.r0);
  const known = new Set(model.warnings.map((each) => each.code));
  const errors = found.errors?.map(({ message }) => ({ message }));
  fill(byId("run-marks"), markItems(levelled({ errors, warnings: found.warnings?.filter((each) => !known.has(each.code)) })));
  if (found.curves && !isStale()) followStart(found.curves);
  await drawChart(found.curves, model, timeUnit());
  card.ariaBusy = String(isStale());
  // The chart fades only if no run has ended for a moment, and so not during a drag.
  for (const fading of card.getAnimations({ subtree: true })) if (fading instanceof CSSAnimation) fading.currentTime = 0;
});

function showR0({ r0, curves }, model) {
  const isKnown = Number.isFinite(r0);
  // Near the threshold, three digits could show 1.00 on either side of it.
  const digits = Math.abs(r0 - 1) < 0.01 ? 6 : 3;
  byId("r0").textContent = isKnown ? r0.toLocaleString("en", { minimumSignificantDigits: 3, maximumSignificantDigits: digits }) : "–";
  const regime = Math.abs(r0 - 1) < 5e-6 ? ["At the threshold", ""] : r0 > 1 ? ["An outbreak can grow", "warning"] : ["A few cases die out", "succeeded"];
  const [text, tone] = isKnown ? regime : [model.infected.length ? "Not defined here" : "No infection in this model", ""];
  Object.assign(byId("regime"), { hidden: !isKnown && !curves, textContent: text, className: `badge ${tone}` });
}
