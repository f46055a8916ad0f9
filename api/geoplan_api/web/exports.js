/** Documents, tables and maps to take away. */

import { download } from "./api.js";
import { field, fill, h, row, saying, select, slowButton } from "./dom.js";
import { channel, hasResults, isAdministrator, known, on, seesSites } from "./state.js";

const PUBLIC_TABLES = ["cases", "deviations"];
const TABLES = ["findings", "cells", ...PUBLIC_TABLES, "exceedances", "border_lines", "contributions", "people"];
const REPORTS = { study: "Study report", meeting: "Meeting papers", notification: "Notification" };

export function exportPanel() {
  const said = saying(), body = h("div");
  /** @param {string} label @param {() => string} path */
  const get = (label, path) => slowButton(label, said, () => download(path(), { channel: channel() }));

  const documents = () => [
    h("h2", {}, "Documents, as PDF"),
    ...Object.entries(REPORTS).map(([kind, label]) => row(
      get(label, () => `reports/${kind}.pdf`), get("Its tables", () => `reports/${kind}.xlsx`),
      kind === "notification" && get("Its areas", () => `reports/${kind}.geojson`))),
  ];

  on(["results"], () => {
    if (!hasResults()) return fill(body, h("p", {}, "There are no results yet."));
    const tables = select(seesSites() ? TABLES : PUBLIC_TABLES), maps = select(known.study.maps);
    fill(body,
      isAdministrator() && documents(),
      h("h2", {}, "Everything"), row(get("All as GeoPackage", () => "exports/results.gpkg"), get("All as XLSX", () => "exports/results.xlsx")),
      h("h2", {}, "One table"), field("Table", tables),
      row(["CSV", "XLSX", "GeoJSON", "KML"].map((kind) => get(kind, () => `exports/${tables.value}.${kind.toLowerCase()}`))),
      h("h2", {}, "One map"), field("Map", maps), row(get("PNG", () => `maps/${maps.value}.png`), get("GeoTIFF", () => `maps/${maps.value}.tif`)), said);
  });
  return [body];
}
