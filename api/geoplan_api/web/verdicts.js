/** The answer to a check of planned cells, and the reason for each of its verdicts. */

import { ask, ofStudy } from "./api.js";
import { cautions, field, fill, folded, h, quiet, saying, slowButton } from "./dom.js";
import { findingsTable, hasAPath, pointAt } from "./findings.js";
import { lawAt, maskOf, pathOf } from "./place.js";
import { VERDICTS, isIndicative, verdictBadge, worstOf } from "./symbols.js";

const MOST_SHOWN = 300, MOST_WITHOUT_A_SEARCH = 20, MOST_WARNINGS_UNFOLDED = 3;
const RANKS = Object.keys(VERDICTS);

/** The worst verdict of an answer. A row that was skipped is not assessed. @param {any} answer */
export const verdictOf = (answer) =>
  worstOf([...answer.findings, ...(answer.rows_skipped ? [{ verdict: "not_assessed" }] : [])]) ?? "not_assessed";

/** A button that unfolds the path behind a field, or else the law at the cell's mast. @param {any} finding @param {any[]} cells */
function reasonOf(finding, cells) {
  const carriers = cells.filter(({ cell }) => cell === finding.cell), said = saying(), body = h("div");
  if (!carriers.length) return null;

  async function explain() {
    const [{ lat, lon, eirp_dbm }] = carriers;
    const query = hasAPath(finding) ? { lat: finding.lat, lon: finding.lon, cell: finding.cell, subject: finding.subject } : { lat, lon, eirp_dbm };
    const found = await ask(ofStudy("at"), { method: "POST", query, body: { cells: carriers } });
    fill(body, hasAPath(finding) ? pathOf(found) : [...lawAt(found), ...maskOf(found.mask)]);
  }

  fill(body, slowButton("Show the reason", said, explain, "link"), said);
  return body;
}

/** From the worst finding. @param {any} answer @param {string} what */
export function verdicts(answer, what) {
  /** @type {any[]} */
  const findings = answer.findings.toSorted((/** @type {any} */ a, /** @type {any} */ b) =>
    RANKS.indexOf(a.verdict) - RANKS.indexOf(b.verdict) || (a.margin_db ?? 0) - (b.margin_db ?? 0));
  const counts = RANKS.map((verdict) => [findings.filter((each) => each.verdict === verdict).length, VERDICTS[verdict].label]);
  const indicative = findings.filter((each) => isIndicative(each.assumed)).length, warnings = cautions(answer.warnings);
  const list = h("div"), search = h("input", { type: "search", oninput: showList });

  function showList() {
    const wanted = search.value.trim().toLowerCase();
    const found = findings.filter(({ site, cell }) => `${site} ${cell}`.toLowerCase().includes(wanted));
    fill(list, findingsTable(found.slice(0, MOST_SHOWN), pointAt, (finding) => reasonOf(finding, answer.cells)),
      found.length > MOST_SHOWN && quiet(`The worst ${MOST_SHOWN} are shown.`));
  }

  showList();
  return {
    summary: [
      h("h3", {}, `${what}: `, verdictBadge(verdictOf(answer))),
      quiet(counts.filter(([count]) => count).map((pair) => pair.join(" ")).join(", "), `. Revision ${answer.revision}.`,
        indicative > 0 && ` Indicative, as they rest on assumed values: ${indicative}.`,
        answer.rows_skipped > 0 && ` Rows skipped, and so not judged: ${answer.rows_skipped}.`,
        answer.not_checked.length > 0 && " TV reception is not predicted."),
      ...(warnings.length > MOST_WARNINGS_UNFOLDED ? [folded(`Warnings: ${warnings.length}`, warnings)] : warnings),
    ],
    details: [
      findings.length > MOST_WITHOUT_A_SEARCH && field("Find a site or cell", search), list,
      ...Object.entries(answer.cells_without_row).map(([why, count]) => quiet(`No row for ${count} under ${why}.`)),
    ],
  };
}
