/** The table of findings, linked to the map. */

import { ask, ofStudy } from "./api.js";
import { attempt, button, field, fill, fixed, folded, h, quiet, row, saying, select, table, turns } from "./dom.js";
import { goTo } from "./map.js";
import { remediesOf } from "./remedies.js";
import { hasResults, known, on, show, view } from "./state.js";
import { VERDICTS, isIndicative, verdictBadge } from "./symbols.js";

const PAGE = 50, MOST_WARNINGS = 50;
const COLUMNS = { cell: "Cell", rule: "Rule", verdict: "Verdict", margin_db: "Margin" };

/** All that a finding says. @param {any} finding @param {import("./dom.js").Child} more */
function details(finding, more) {
  const numbers = finding.value === null ? `Limit ${fixed(finding.limit, 2) || "unknown"}` : `${fixed(finding.value, 2)} against ${fixed(finding.limit, 2)}`;
  return h("tr", {}, h("td", { colSpan: 4 },
    h("p", {}, h("strong", {}, `${numbers} ${finding.unit}.`), finding.note && ` ${finding.note[0].toUpperCase()}${finding.note.slice(1)}.`),
    quiet(`${finding.basis}.`),
    finding.assumed && quiet(`${isIndicative(finding.assumed) ? "Indicative. " : ""}Not given: ${finding.assumed}.`),
    more));
}

/**
 * Findings as a table. Choosing one unfolds it, and calls `chosen`.
 * @param {any[]} findings @param {(finding: any) => void} chosen
 * @param {(finding: any) => import("./dom.js").Child} more what else to unfold
 * @param {import("./dom.js").Child[]} headings
 */
export function findingsTable(findings, chosen, more, headings = Object.values(COLUMNS)) {
  const element = table(headings, findings.map((finding) => [
    [h("button", { type: "button", className: "link" }, finding.cell || "Details"), h("div", { className: "quiet" }, finding.operator)],
    [finding.rule, finding.basis.startsWith("advisory") && " (advisory)", h("div", { className: "quiet" }, finding.subject)],
    verdictBadge(finding.verdict),
    [fixed(finding.margin_db), finding.margin_db !== null && h("div", { className: "quiet" }, finding.unit.startsWith("dB") ? "dB" : finding.unit.split(" ")[0])],
  ]), [3]);
  /** @type {HTMLElement | undefined} */
  let unfolded;
  const lines = [...element.tBodies[0].rows];
  lines.forEach((line, i) => line.addEventListener("click", () => {
    unfolded?.remove();
    for (const other of lines) other.setAttribute("aria-current", String(other === line));
    line.after((unfolded = details(findings[i], more(findings[i]))));
    chosen(findings[i]);
  }));
  return element;
}

/** Whether a finding is the field of one cell at one point. @param {any} finding */
export const hasAPath = (finding) => Boolean(finding.cell) && finding.unit === "dBµV/m" && finding.lat !== null;

/** What can be done about a finding of the study. @param {any} finding */
const nextSteps = (finding) => h("div", {},
  finding.lat !== null && button("Explain its place", () => show({ tab: "Place" }), "link"), remediesOf(finding));

/** Mark a finding's place; with `trace`, the path to it too. @param {any} finding */
export function pointAt(finding, trace = false) {
  if (finding.lat === null) return;
  const place = { lat: finding.lat, lng: finding.lon };
  show({ place: `${place.lat},${place.lng}`, traced: trace ? finding.cell : "", subject: trace ? finding.subject : "" });
  goTo(place);
}

export function findingsPanel() {
  const said = saying(), warnings = h("div"), filters = h("div", { className: "grid" }), body = h("div"), turn = turns();

  function showWarnings() {
    const all = hasResults() ? known.study.summary.warnings : [];
    fill(warnings, all.length > 0 && folded(`Warnings: ${all.length}`, all.slice(0, MOST_WARNINGS).map((/** @type {string} */ text) => quiet(text))));
  }

  function showFilters() {
    /** @param {"rule" | "verdict" | "operator"} key @param {string} label @param {(string | string[])[]} options */
    const filter = (key, label, options) => {
      const choice = select([["", "all"], ...options], { name: key, onchange: () => show({ [key]: choice.value }) });
      return field(label, choice);
    };
    fill(filters, hasResults() && [
      filter("rule", "Rule", Object.keys(known.study.summary.verdicts)),
      filter("verdict", "Verdict", Object.entries(VERDICTS).map(([name, { label }]) => [name, label])),
      filter("operator", "Operator", Object.keys(known.study.operators)),
    ]);
  }

  /** @param {number} offset @param {string} focus the label of the button that had the focus */
  async function list(offset = 0, focus = "") {
    const latest = turn(), { rule, verdict, operator, site, sort } = view;
    for (const choice of filters.querySelectorAll("select")) choice.value = view[/** @type {"rule"} */ (choice.name)];
    if (!hasResults()) return fill(body, h("p", {}, "There are no results yet."));
    const page = await ask(ofStudy("findings"), { query: { rule, verdict, operator, site, sort, offset, limit: PAGE } });
    if (!latest()) return;
    const turnTo = (/** @type {string} */ label, /** @type {number} */ start) => Object.assign(
      button(label, () => attempt(said, () => list(start, label))), { name: label, disabled: start < 0 || start >= page.total });
    const headings = Object.entries(COLUMNS).map(([key, label]) => Object.assign(button(
      label + (sort === key ? " ▲" : sort === `-${key}` ? " ▼" : ""), () => show({ sort: sort === key ? `-${key}` : key }), "link"), { name: key }));
    const findings = page.features.map((/** @type {any} */ each) => each.properties);
    const element = findingsTable(findings, (finding) => pointAt(finding, hasAPath(finding)), nextSteps, headings);
    headings.find((each) => each.name === sort.replace("-", ""))?.parentElement?.setAttribute("aria-sort", sort[0] === "-" ? "descending" : "ascending");
    focus ||= body.contains(document.activeElement) ? document.activeElement?.getAttribute("name") ?? "" : "";
    fill(body,
      site && row(h("strong", {}, `Site ${site}`), button("Show all sites", () => show({ site: "" }))),
      row(h("span", { role: "status" }, page.total ? `${offset + 1}-${offset + findings.length} of ${page.total.toLocaleString("en")}` : "No findings"),
        turnTo("Previous", offset - PAGE), turnTo("Next", offset + PAGE)),
      page.total > 0 && element);
    [...body.querySelectorAll("button")].find((each) => focus && each.name === focus)?.focus();
  }

  on(["results"], showWarnings);
  on(["results"], showFilters);
  on(["results", "rule", "verdict", "operator", "site", "sort"], () => attempt(said, list));
  return [warnings, filters, said, body];
}
