/** A coordination meeting: the agreed levels, the cells to coordinate, the papers and the HCM file. */

import { ask, download, nameFor, ofStudy, save, send } from "./api.js";
import { attempt, cautions, checkField, field, fill, h, quiet, row, saying, slowButton, submitting, table, turns } from "./dom.js";
import { hasResults, known, on, view } from "./state.js";
import { edit } from "./status.js";

/** @type {Record<string, string>} */
const HOLDS_FOR = { levels: "", aligned_levels: ", aligned", tdd_levels: ", TDD" };

/** @param {any} level */
const labelOf = ({ inside_km, table, range_mhz, summed }) =>
  `${inside_km ? `${inside_km} km inside` : "At the border"}${HOLDS_FOR[table]}${summed ? ", summed" : ""}${range_mhz ? `, ${range_mhz.join("-")} MHz` : ""}`;

/** @param {any} border @param {number} revision */
function levelsForm(border, revision) {
  const said = saying();
  const inputs = border.levels.map((/** @type {any} */ level) => h("input", { type: "number", step: "any", required: true, value: level.limit_dbuv_m }));
  const onsubmit = submitting(said, () => edit(`borders/${border.number}/levels`, {
    method: "PUT", revision, body: { limits_dbuv_m: inputs.map((/** @type {HTMLInputElement} */ input) => input.valueAsNumber) },
  }));
  return h("form", { onsubmit },
    h("h3", {}, `With ${border.neighbours.join(", ")}: ${border.name}`),
    inputs.length > 0 && [
      h("div", { className: "grid" }, inputs.map((/** @type {HTMLElement} */ input, /** @type {number} */ i) => field(labelOf(border.levels[i]), input))),
      row(h("button", {}, "Change the levels and run")),
    ], said);
}

/** @param {string} neighbour */
function hcmForm(neighbour) {
  const said = saying(), outcome = h("div", { "aria-live": "polite" });
  const contact = h("input"), assumed = h("input", { type: "checkbox" }), onlyExceeded = h("input", { type: "checkbox" });

  async function write() {
    const query = { neighbour, contact: contact.value, assumed: assumed.checked, only_exceeded: onlyExceeded.checked, format: "json" };
    fill(outcome);
    const response = await send(ofStudy("hcm"), { query }), answer = await response.json();
    save(new Blob([answer.text]), nameFor(response, `hcm-${neighbour}.txt`));
    fill(outcome, quiet(`Records: ${answer.records}.`), cautions(answer.warnings));
  }

  return h("div", {}, h("h3", {}, `A request to ${neighbour}`), field("Whom to answer", contact),
    row(checkField("With assumed values", assumed), checkField("Only those exceeded", onlyExceeded)),
    row(slowButton(`HCM file for ${neighbour}`, said, write)), said, outcome);
}

export function borderPanel() {
  const said = saying(), levels = h("div"), cells = h("div");

  /** Fill a part of the panel, once for each state of the study that it is shown in.
   * @param {HTMLElement} part @param {"revision" | "run"} state @param {() => Promise<import("./dom.js").Child[]>} make */
  function follow(part, state, make) {
    const turn = turns();
    let shown = "";
    on(["tab", "standing", "results"], () => attempt(said, async () => {
      const wanted = `${view.study} ${known.study?.[state]}`;
      if (view.tab !== "Border" || !known.study || wanted === shown) return;
      const latest = turn(), content = await make();
      if (!latest()) return;
      shown = wanted;
      fill(part, content);
    }));
  }

  follow(levels, "revision", async () => {
    const { items, revision } = await ask(ofStudy("borders"));
    if (!items.length) return [h("p", {}, "The study has no border. Add [[borders]] to study.toml, under Edit.")];
    return [h("h2", {}, "Levels, in dBµV/m"), ...items.map((/** @type {any} */ border) => levelsForm(border, revision)),
      quiet("Compare shows which verdicts a change turns.")];
  });

  follow(cells, "run", async () => {
    const { items } = hasResults() ? await ask(ofStudy("coordination")) : { items: [] };
    if (!items.length) return [];
    const rows = items.map((/** @type {any} */ each) => [`${each.home} toward ${each.protected || "other receivers"}`, each.judged, each.exceeded, each.not_assessed]);
    return [
      h("h2", {}, "Cells to coordinate"), table(["Cells of", "Judged alone", "Exceeded", "Not assessed"], rows, [1, 2, 3]),
      quiet(`Revision ${known.study.results_revision}.`),
      row(slowButton("Meeting papers", said, () => download("reports/meeting.pdf"), "main"),
        slowButton("The cells, as XLSX", said, () => download("reports/meeting.xlsx"))),
      ...items.filter((/** @type {any} */ each) => each.ours && each.protected).map((/** @type {any} */ each) => hcmForm(each.protected)),
    ];
  });
  return [levels, said, cells];
}
