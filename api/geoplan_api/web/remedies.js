/** What would mend an exceeded finding, within bounds that the user sets. */

import { ask, ofStudy } from "./api.js";
import { checkField, field, fill, fixed, h, quiet, row, saying, submitting, table, turns } from "./dom.js";
import { isAdministrator } from "./state.js";

const RULES = ["in_block", "border", "receiver", "tv_leakage", "out_of_block"];
const LIMITS = [
  { name: "max_power_cut_db", label: "Power cut, dB", max: 60, shared: true },
  { name: "max_downtilt_deg", label: "Downtilt, °", max: 10 },
  { name: "max_turn_deg", label: "Turn, °", max: 60 },
  { name: "max_lowering_m", label: "Lowering, m", max: 20 },
  { name: "coverage_dbuv_m", label: "Coverage, dBµV/m", max: 120, shared: true },
];
/** @type {Record<string, string>} */
const STATUS = {
  mended: "The first option mends it.",
  needs_filtering: "It needs filtering, which is work to do.",
  not_assessed: "The first option leaves nothing exceeded, but not everything can be assessed.",
  beyond_mending: "Nothing within these bounds mends it.",
};
/** @type {Record<string, string>} */
const SUM_STATUS = {
  pass: "With these cuts the sum passes.",
  not_assessed: "With these cuts the sum is not exceeded, but it cannot be assessed.",
  exceeded: "No cuts within these bounds mend the sum.",
};

/** They hold from one finding to the next. @type {Record<string, number | boolean>} */
export const bounds = { max_power_cut_db: 20, max_downtilt_deg: 6, max_turn_deg: 30, max_lowering_m: 0, coverage_dbuv_m: 60, change_pci: true };

/** @param {number | null} share */
const percent = (share) => (share === null ? "none to lose" : `${fixed(100 * share)} %`);

/** @param {any} answer */
function ofCell({ remedy }) {
  if (!remedy) return [h("p", {}, "In the latest revision it exceeds nothing.")];
  const rows = remedy.options.map((/** @type {any} */ option) => [
    option.rank, [option.action, option.verdict !== "pass" && h("div", { className: "quiet" }, `then ${option.verdict.replace("_", " ")}`)],
    percent(option.coverage_lost),
  ]);
  return [
    h("p", {}, h("strong", {}, STATUS[remedy.status])),
    rows.length ? table(["Rank", "Change", "Coverage lost"], rows, [2]) : remedy.action && h("p", {}, `To do: ${remedy.action}.`),
    remedy.remaining && h("p", {}, `What is left: ${remedy.remaining}.`),
    quiet(remedy.indicative && "Indicative: it rests on assumed values. ", "Sums and TV reception are left out."),
  ];
}

/** @param {any} answer */
function ofSum({ verdict_after: verdict, cuts }) {
  const rows = cuts.map((/** @type {any} */ cut) => [cut.cell, fixed(cut.power_cut_db), percent(cut.coverage_lost)]);
  return [
    h("p", {}, h("strong", {}, SUM_STATUS[verdict])),
    rows.length > 0 && [table(["Cell", "Cut, dB", "Coverage lost"], rows, [1, 2]), quiet("A cell with less power may need more filtering.")],
  ].flat();
}

/** The inputs that set the bounds: for a sum, only those that it takes. @param {boolean} isSum */
export function boundsFields(isSum) {
  const inputs = LIMITS.filter(({ shared }) => shared || !isSum).map(({ name, label, max }) => {
    const input = h("input", { type: "number", min: 0, max, step: "any", required: true, value: bounds[name] });
    input.onchange = () => (bounds[name] = input.valueAsNumber);
    return field(label, input);
  });
  const pci = h("input", { type: "checkbox", checked: bounds.change_pci, onchange: () => (bounds.change_pci = pci.checked) });
  return [h("h3", {}, "The most that may change"), h("div", { className: "grid" }, inputs), !isSum && checkField("A preferential PCI", pci)];
}

/** A form that asks for the remedies of a finding, if it can have any. @param {any} finding */
export function remediesOf(finding) {
  const isSum = !finding.cell;
  if (finding.verdict !== "exceeded" || !RULES.includes(finding.rule) || (isSum && !isAdministrator())) return null;
  const said = saying(), body = h("div", { "aria-live": "polite" }), turn = turns();

  async function find() {
    const latest = turn(), query = { ...bounds, ...(isSum ? { subject: finding.subject } : { cell: finding.cell }) };
    fill(body, h("p", {}, "Working it out…"));
    const answer = await ask(ofStudy(isSum ? "remedies/shared" : "remedies"), { query }).finally(() => latest() && fill(body));
    if (latest()) fill(body, (isSum ? ofSum : ofCell)(answer), quiet(`Revision ${answer.revision}. Coverage is ${answer.coverage_basis}.`));
  }

  return h("form", { onsubmit: submitting(said, find), "aria-label": "Remedies" },
    boundsFields(isSum), row(h("button", { type: "submit" }, "Find remedies")), said, body);
}
