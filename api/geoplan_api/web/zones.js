/** Proposing protection zones from TV coverage, and making them the study's regions. */

import { ask, download, ofStudy } from "./api.js";
import { cautions, fill, h, quiet, row, saying, slowButton, table, turns } from "./dom.js";
import { on } from "./state.js";
import { edit } from "./status.js";

export function zoneProposer() {
  const said = saying(), body = h("div", { "aria-live": "polite" }), turn = turns();

  async function propose() {
    const latest = turn(), answer = await ask(ofStudy("zones"));
    if (!latest()) return;
    const publish = () => edit("zones", { method: "PUT", revision: answer.revision });
    fill(body,
      table(["Zone", "Case A", "Case B", "Case C"], answer.zones.map((/** @type {any} */ { name, A, B, C }) => [name, A, B, C])),
      cautions(answer.warnings),
      quiet(`Coverage: ${answer.conditions}. Revision ${answer.revision}.`),
      row(slowButton("Publish these zones", said, publish, "main"),
        slowButton("Save them, with the evidence", said, () => download("zones", { format: "gpkg" }, "zones.gpkg"))),
      quiet("They take the place of the study's regions, with each use as it stands on the study's date. Viewers see them once the run ends."));
  }

  on(["standing"], () => (turn(), fill(body)));
  return [h("h2", {}, "Zones from TV coverage"), row(slowButton("Propose zones", said, propose)), said, body];
}
