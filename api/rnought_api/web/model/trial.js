// One run of the bench's model. It is a job, which is deleted once it has been read.

import { post, read, remove } from "../api.js";
import { bench, endTime, isScheduled, request } from "./bench.js";

const INLINE_CELLS = 90_000;
const WAIT = { headers: { Prefer: "wait=1" } };

/** `{curves, r0, warnings, errors}`, or null if `isStale()` turned true while the job was slow. */
export async function trial(isStale, onSlow) {
  const hasR0 = bench.model.infected.length > 0;
  const [withR0, without] = [trialRequest(["r0"]), trialRequest([])];
  let job = await finished(hasR0 ? withR0 : without, isStale, onSlow);
  const noR0 = hasR0 && job?.error;
  if (noR0) job = await finished(without, isStale, onSlow);
  if (!job) return null;
  if (!job.result) return { errors: [job.error ?? { message: "The run was cancelled." }] };
  const { runs, trajectories, failures } = job.result.tables;
  const errors = failures?.columns.message.map((message) => ({ message }));
  return {
    curves: failures ? null : trajectories.columns,
    r0: runs.columns.r0?.[0],
    errors,
    warnings: failures ? [] : [...(noR0 ? [noR0] : []), ...job.result.warnings.map(ofOneRun)],
  };
}

const ofOneRun = ({ code, message }) => ({ code, message: message.replace(/^in 1 of 1 runs[^:]*: /, "") });

/** A sweep of one point, since that gives the curves and R0 together. */
function trialRequest(metrics) {
  const { parameters, compartments } = bench.model;
  const steps = Math.min(400, Math.floor(INLINE_CELLS / (compartments.length + 2)));
  const time = { end: endTime(), step: endTime() / steps };
  const steady = parameters.find((each) => !isScheduled(each));
  const { name, value } = steady ?? compartments[0];
  const field = steady ? "parameters" : "initial";
  const vary = { [`${field}.${name}`]: [bench[field].get(name) ?? value] };
  return request("sweep", { time, vary, metrics, trajectories: true }, [name]);
}

async function finished(asked, isStale, onSlow) {
  let job = await post("/v1/jobs", asked, WAIT);
  const path = `/v1/jobs/${job.id}`;
  const discard = () => remove(path).catch(() => {});
  addEventListener("pagehide", discard);
  try {
    while (!job.finished_at && !isStale()) {
      onSlow(job.status);
      job = await read(path, WAIT);
    }
    return job.finished_at ? job : null;
  } finally {
    removeEventListener("pagehide", discard);
    discard();
  }
}
