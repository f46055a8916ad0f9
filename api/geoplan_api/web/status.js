/** Following a study: the list of them, the state of its run, and what its results must be read with. */

import { ask, ofStudy } from "./api.js";
import { attempt, button, byId, fill, h, turns } from "./dom.js";
import { announce, hasResults, isAdministrator, known, on, showStudy, view } from "./state.js";

const RUNNING_POLL_MS = 1000, IDLE_POLL_MS = 10000;
const chooser = /** @type {HTMLSelectElement} */ (byId("study")), turn = turns();
let timer = 0;

/** Fill the list of studies, and give their ids. @returns {Promise<string[]>} */
export async function listStudies() {
  const { items } = await ask("studies");
  fill(chooser, items.map((/** @type {any} */ { id, name }) => h("option", { value: id }, name)));
  Object.assign(chooser, { hidden: !items.length, value: view.study });
  return items.map((/** @type {any} */ study) => study.id);
}

/** Make a revision, and follow its run. @param {string} path @param {import("./api.js").Request} request */
export async function edit(path, request) {
  byId("status").textContent = "Checking the change…";
  try {
    await ask(ofStudy(path), request);
  } finally {
    await refresh();
  }
}

function showStatus() {
  const { study } = known, runs = (/** @type {string} */ method) => () => attempt(byId("trouble"), () => edit("runs", { method }));
  const stale = study?.out_of_date && h("span", { className: "stale" }, `Out of date: showing revision ${study.results_revision}`);
  const bar = byId("status").querySelector("progress"), share = { max: 1, value: study?.progress, title: `Stage ${study?.stage}` };
  if (!study) return fill(byId("status"), "There is no study yet.");
  if (study.status === "running" && bar?.dataset.revision === String(study.revision)) return Object.assign(bar, share);
  fill(byId("status"), {
    ready: [`Revision ${study.revision}, as of ${study.summary?.date}`],
    running: [`Running revision ${study.revision}`, h("progress", { ...share, "data-revision": study.revision, "aria-label": "Progress" }),
      isAdministrator() && button("Cancel the run", runs("DELETE"))],
    failed: [`Revision ${study.revision} has no results. ${study.error ?? ""}`, isAdministrator() && button("Run again", runs("POST"))],
  }[/** @type {"ready"} */ (study.status)], stale);
}

function showCautions() {
  const summary = hasResults() ? known.study.summary : {};
  fill(byId("cautions"), [
    summary.made_up && `Made up: ${summary.made_up}. `,
    Object.keys(summary.indicative ?? {}).length > 0 && "Indicative: some findings rest on assumed values. ",
    summary.cells > 0 && known.study.flat_terrain && "The terrain is flat. ",
    summary.site_lists?.rows_skipped > 0 && "Some rows were skipped, and so not judged. ",
    known.me.temporary && isAdministrator() && "Edits last only while this service runs.",
  ]);
}

/** Read where the study stands, tell those who listen what has changed, and look again in a while. */
async function refresh() {
  const latest = turn(), before = known.study;
  clearTimeout(timer);
  if (!before) fill(byId("status"), "Opening the study…");
  try {
    const study = view.study ? await ask(ofStudy()) : null;
    if (!latest()) return;
    const changed = (/** @type {string} */ key) => !before || before.id !== study?.id || before[key] !== study?.[key];
    [known.study, chooser.value, document.title] = [study, view.study, study ? `${study.name} - geoplan` : "geoplan"];
    showStatus();
    announce(...(changed("run") ? ["results"] : []), ...(changed("revision") ? ["standing"] : []));
  } catch (error) {
    if (latest()) fill(byId("status"), h("span", { className: "stale" }, `This may be out of date. ${/** @type {Error} */ (error).message}`));
  } finally {
    if (latest() && view.study) timer = setTimeout(refresh, known.study?.status === "running" ? RUNNING_POLL_MS : IDLE_POLL_MS);
  }
}

export function followStudy() {
  chooser.onchange = () => showStudy(chooser.value);
  on(["results"], showCautions);
  on(["study"], refresh);
  return refresh();
}
