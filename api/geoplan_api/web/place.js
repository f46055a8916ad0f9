/** The panel that explains a place. */

import { ask, ofStudy } from "./api.js";
import { maskChart, profileChart } from "./charts.js";
import { attempt, button, fill, fixed, folded, h, quiet, saying, table, turns } from "./dom.js";
import { collection, feature, map, pickers, put } from "./map.js";
import { asPlace, asText, on, show, view } from "./state.js";
import { caseBadge } from "./symbols.js";

/** The cases, deviations and borders at a place. @param {any} found */
export function lawAt(found) {
  const regions = found.regions.map((/** @type {any} */ region) => region.name).join(", ");
  return [
    h("h2", {}, regions || (found.in_territory ? "In no region" : "Outside the country")),
    quiet(`${fixed(found.lat, 5)}, ${fixed(found.lon, 5)}. Revision ${found.revision}, as of ${found.date}.`),
    table(["Channels", "Case", "Why"], found.why.map((/** @type {any} */ why) => [why.channels, caseBadge(why.case), why.reason])),
    ...found.deviations.map((/** @type {any} */ area) => h("p", {},
      h("strong", {}, `Article 2(4) area ${area.name}`), `, for ${area.third_country}: ${area.status}.`,
      area.closed && ` Closed: ${area.closed}.`,
      area.in_block_limit_dbm_5mhz !== null && ` At most ${area.in_block_limit_dbm_5mhz} dBm/5 MHz.`,
      area.waives.length > 0 && ` It waives ${area.waives.join(", ")}.`)),
    ...(found.borders ?? []).map((/** @type {any} */ border) =>
      h("p", {}, `The border with ${border.neighbour} is ${fixed(border.distance_km)} km away, under ${border.rules}.`)),
  ];
}

/** @param {any} mask */
export function maskOf(mask) {
  const limit = (/** @type {any} */ row) => (row.limit_dbm === null ? "no limit" : `${row.limit_dbm} dBm/${row.per_mhz} MHz`);
  return [
    h("h3", {}, `The mask of ${mask.block_mhz.join("-")} MHz at ${mask.eirp_dbm} dBm`),
    maskChart(mask),
    ...mask.notes.map((/** @type {string} */ note) => quiet(`Also ${note}.`)),
    folded("Its limits, before any waiver",
      table(["MHz", "Limit", "Basis"], mask.rows.map((/** @type {any} */ row) => [`${row.from_mhz}-${row.to_mhz}`, limit(row), row.basis]), [1])),
  ];
}

/** The path that was traced, and how its field adds up. @param {any} found */
export function pathOf({ path }) {
  if (!path) return [h("p", {}, "No path is known.")];
  return [
    h("h3", {}, `${fixed(path.field_dbuv_m)} dBµV/m from ${path.cell}`),
    profileChart(path),
    h("p", {}, `${path.eirp_dbm} dBm EIRP, ${path.antenna_db} dB of antenna, ${path.basic_loss_db} dB of loss, and ${path.conversion_db} dB for the unit.`),
    quiet(`${path.conditions}.`),
    folded("The model's terms", quiet(Object.entries(path.terms).map((pair) => pair.join(" ")).join(", ") || "Free space.")),
  ];
}

/** @param {any} found */
function fields({ strongest, path, conditions, field_unknown: unknown }) {
  const rows = strongest.map((/** @type {any} */ each) => [
    button(each.cell, () => show({ traced: each.cell, subject: "" }), "link"), each.operator, fixed(each.distance_km), fixed(each.field_dbuv_m),
  ]);
  const indicative = strongest.some((/** @type {any} */ each) => each.indicative);
  return [
    unknown && h("p", { className: "said" }, `The field is unknown: ${unknown}.`),
    ...(path ? pathOf({ path }) : []),
    h("h3", {}, "The strongest cells"),
    rows.length ? table(["Cell", "Operator", "km", "dBµV/m"], rows, [2, 3]) : h("p", {}, "None is known here."),
    quiet(`${conditions}.`, indicative && " Indicative: it rests on assumed values."),
  ];
}

export function placePanel() {
  const said = saying(), body = h("div", { "aria-live": "polite" }), turn = turns();
  const pin = new maplibregl.Marker({ element: h("div", { className: "pin" }) });

  async function explain() {
    const place = asPlace(view.place), latest = turn();
    put("path", collection([]));
    pin.remove();
    fill(body, h("p", {}, place ? "Working it out…" : "Click the map to see why a place has its cases and levels."),
      !place && quiet("By keyboard: go to the map, move it with the arrow keys, and press Enter."));
    if (!place || !view.study) return;
    pin.setLngLat(place).addTo(map);
    const found = await ask(ofStudy("at"), { query: { lat: place.lat, lon: place.lng, cell: view.traced, subject: view.subject } });
    if (!latest()) return;
    fill(body, lawAt(found), found.mask && [...maskOf(found.mask), ...fields(found)]);
    if (found.path) put("path", feature({ type: "LineString", coordinates: [[found.path.lon, found.path.lat], [place.lng, place.lat]] }));
  }

  pickers.usual = (place, point) => {
    const [site] = map.getZoom() < 9 ? [] : map.queryRenderedFeatures(point, { layers: ["sites.mark"] });
    if (site) show({ tab: "Findings", site: site.properties.site, verdict: "" });
    else show({ tab: "Place", place: asText(place), traced: "", subject: "" });
  };
  on(["place", "traced", "subject", "standing"], () => attempt(said, explain));
  return [said, body];
}
