/** Checking a list of planned sites, and mending it. Nothing is stored. */

import { ask, ofStudy, save, send } from "./api.js";
import { attempt, button, checkField, codeArea, field, filePicker, fill, folded, h, quiet, row, saying, select, slowButton, table, turns } from "./dom.js";
import { boundsOf, collection, feature, map, put } from "./map.js";
import { bounds, boundsFields } from "./remedies.js";
import { known, on, show, view } from "./state.js";
import { worstOf } from "./symbols.js";
import { verdicts } from "./verdicts.js";

const MOST_CHANGES_SHOWN = 300;

/** Mark each site with its worst verdict, that of any sum in which it has a part included. @param {any} answer */
function markSites({ cells, findings, parts_of_sums: parts }) {
  const sites = new Map();
  for (const { cell, lon, lat } of cells) {
    const key = `${lon} ${lat}`, sums = parts.filter((/** @type {any} */ part) => part.cell === cell);
    if (!sites.has(key)) sites.set(key, { coordinates: [lon, lat], findings: [] });
    sites.get(key).findings.push(...findings.filter((/** @type {any} */ { cell: its, rule, subject }) =>
      (its ? its === cell : sums.some((/** @type {any} */ part) => part.rule === rule && part.subject === subject))));
  }
  const marks = [...sites.values()];
  put("planned", collection(marks.map((site) => feature({ type: "Point", coordinates: site.coordinates }, { verdict: worstOf(site.findings) }))));
  map.fitBounds(boundsOf(marks.map((site) => site.coordinates)), { padding: 90, maxZoom: 10 });
}

/** Finds the least changes to a list. @param {import("./api.js").Request} request @param {(file: File) => unknown} check */
function mender(request, check) {
  const said = saying(), body = h("div", { "aria-live": "polite" }), filters = h("input", { type: "checkbox" });

  async function mend() {
    fill(body);
    const answer = await ask(ofStudy("remedies/list"), { ...request, query: { ...request.query, ...bounds, with_filters: filters.checked } });
    const mended = new File([answer.mended_csv], "mended.csv");
    const changes = answer.remedies.slice(0, MOST_CHANGES_SHOWN).map((/** @type {any} */ each) =>
      [each.cell, [each.action, h("div", { className: "quiet" }, each.remaining)], each.status.replace("_", " ")]);
    fill(body,
      table(["After the change", "Cells"], Object.entries(answer.counts).map(([status, count]) => [status.replace("_", " "), Number(count)]), [1]),
      answer.rows_skipped > 0 && h("p", { className: "said" }, `The mended list lacks the rows that were skipped: ${answer.rows_skipped}.`),
      row(button("Save the mended list", () => save(mended, mended.name), "main"),
        button("Save the options", () => save(new Blob([answer.remedies_csv]), "mended-remedies.csv")),
        button("Check the mended list", () => check(mended))),
      folded("What changes", table(["Cell", "Change", "Then"], changes)), quiet(`Coverage is ${answer.coverage_basis}.`));
  }

  return folded("Make the list comply", ...boundsFields(false), checkField("With the filters that it needs, as assumed", filters),
    row(slowButton("Find the least changes", said, mend, "main")), said, body);
}

export function siteList() {
  const said = saying(), body = h("div", { "aria-live": "polite" }), turn = turns();
  const like = h("input", { type: "checkbox" }), skip = h("input", { type: "checkbox" }), operator = select([]);
  const settings = Object.assign(codeArea("", 3), { placeholder: 'columns.height_m = "Mast"\nassume.tv_leakage_dbm = -10' });
  const reading = () => ({ like_study: like.checked, skip_bad_rows: skip.checked, operator: operator.value, settings: settings.value });
  const again = row();

  /** @param {File} file @param {Record<string, unknown>} how to read it */
  const check = (file, how = {}) => attempt(said, async () => {
    const latest = turn(), request = { method: "POST", body: file, query: { filename: file.name, ...how } };
    show({ tab: "Check" });
    put("planned", collection([]));
    fill(body, h("p", {}, `Checking ${file.name}…`));
    const answer = await ask(ofStudy("check/list"), request).finally(() => latest() && fill(body));
    if (!latest()) return;
    const asCsv = async () => save(await (await send(ofStudy("check/list"), { ...request, query: { ...request.query, format: "csv" } })).blob(), "findings.csv");
    const { summary, details } = verdicts(answer, file.name);
    markSites(answer);
    fill(body, summary, row(slowButton("Save as CSV", said, asCsv)), worstOf(answer.findings) === "exceeded" && mender(request, check), details);
    body.scrollIntoView({ block: "start" });
  });
 
  /** @param {File} file */
  function take(file) {
    fill(again, button("Check it again", () => take(file)));
    return check(file, reading());
  }

  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    if (event.target instanceof HTMLInputElement) return;
    event.preventDefault();
    if (event.dataTransfer?.files[0] && view.study) take(event.dataTransfer.files[0]);
  });
  on(["results"], () => {
    const names = Object.keys(known.study?.operators ?? {}), chosen = operator.value;
    fill(operator, h("option", { value: "" }, "as its rows say"), names.map((name) => h("option", { selected: name === chosen }, name)));
  });
  on(["standing"], () => {
    turn();
    fill(body);
    put("planned", collection([]));
  });
  return [h("h2", {}, "A site list"),
    h("div", { className: "drop" }, field("Drop a list anywhere on the page, or choose one", filePicker(take)),
      field("Whose sites", operator), checkField("Skip bad rows", skip),
      folded("How to read it", checkField("Read it like the study's own list", like), field("Keys, as under [[sites]] in a study file", settings)), again),
    said, body];
}
