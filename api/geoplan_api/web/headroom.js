/** How much power a new cell may use in view, and the area that a deviation needs. */

import { ask, download, ofStudy } from "./api.js";
import { proposals } from "./outlines.js";
import { attempt, button, cautions, field, fill, fixed, h, quiet, row, saying, select, table, turns, valuesOf } from "./dom.js";
import { boundsOf, collection, map, put } from "./map.js";
import { isAdministrator, known, on, show, view } from "./state.js";
import { key, stroke } from "./symbols.js";

const SETTINGS = { height_m: ["Mast, m", "40"], electrical_tilt_deg: ["Tilt down, °", "4"], azimuth_deg: ["Facing, °", ""], pci: ["Its PCI", ""] };
/** From each EIRP in dBm upward, its colour. They lighten steadily, so that any reader can rank them. */
const STEPS = /** @type {[number, string][]} */ ([[-999, "#440154"], [30, "#414487"], [40, "#2a788e"], [50, "#22a884"], [55, "#7ad151"], [61, "#fde725"]]);
const KINDS = { "no station": "#111111", unknown: "#9a9a9a", "no limit": "#fffbcf" };
const PARTS = /** @type {Record<string, string[]>} */ ({
  area: ["#0072b2", "Needed"], surplus: ["#e69f00", "Larger than it need be"], uncovered: ["#cc79a7", "Needed, and in no area"],
});

function addLayers() {
  const kind = ["get", "kind"], add = (/** @type {any} */ layer) => map.addLayer(layer, "cases.edge");
  const ramp = ["step", ["get", "eirp_dbm"], ...STEPS.flat().slice(1)];
  const part = ["match", kind, ...Object.entries(PARTS).flatMap(([name, [colour]]) => [name, colour]), "#000"];
  for (const id of ["headroom", "needed"]) map.addSource(id, { type: "geojson", data: /** @type {any} */ (collection([])) });
  add({ id: "headroom.fill", source: "headroom", type: "fill",
    paint: { "fill-color": ["match", kind, ...Object.entries(KINDS).flat(), ramp], "fill-opacity": 0.85, "fill-antialias": false } });
  add({ id: "headroom.unknown", source: "headroom", type: "line", filter: ["==", kind, "unknown"], paint: { "line-color": "#fff" } });
  add({ id: "needed.fill", source: "needed", type: "fill", filter: ["!=", kind, "area"], paint: { "fill-color": part, "fill-opacity": 0.7 } });
  add({ id: "needed.edge", source: "needed", type: "line", filter: ["==", kind, "area"], paint: { "line-color": part, "line-width": 4 } });
}

/** @param {any} answer */
const smallPrint = (answer) => [
  ...cautions(answer.warnings),
  h("p", {}, answer.caution), quiet(answer.conditions.join(". "), `${answer.conditions.length ? ". " : ""}Revision ${answer.revision}.`),
];

/** @param {any} pixel its properties */
const inWords = ({ kind, eirp_dbm, rule }) => (kind === "limited" ? `${fixed(eirp_dbm)} dBm, by ${rule}` : kind === rule ? kind : `${kind}, by ${rule}`);

/** @param {any} answer */
function headroomKey(answer) {
  const byRule = /** @type {Map<string, any[]>} */ (new Map());
  for (const { properties: p } of answer.features) {
    const name = p.kind === "limited" ? p.rule : inWords(p);
    byRule.set(name, [...(byRule.get(name) ?? []), p.eirp_dbm]);
  }
  const rows = [...byRule].map(([rule, pixels]) => {
    const values = pixels.filter((dbm) => dbm !== null);
    const range = values.length ? [...new Set([Math.min(...values), Math.max(...values)])].map((dbm) => fixed(dbm)).join(" to ") : "";
    return [rule, range, `${fixed((100 * pixels.length) / answer.features.length, 0)} %`];
  });
  return [
    h("h3", {}, `The highest EIRP in dBm, by pixels of ${answer.resolution_m.toLocaleString("en")} m`), quiet(`For ${answer.cell}.`),
    h("div", { className: "grid" },
      STEPS.map(([dbm, colour], i) => key(stroke(colour, 28), i ? `from ${dbm}` : `under ${STEPS[1][0]}`)),
      Object.entries(KINDS).map(([kind, colour]) => key(stroke(colour, 28), kind))),
    table(["What binds", "dBm", "Of the map"], rows, [1, 2]),
  ];
}

export function headroomPanel() {
  const said = saying(), body = h("div", { "aria-live": "polite" }), pointed = h("p"), turn = turns();
  const form = h("form", { className: "grid", onsubmit: (/** @type {Event} */ event) => event.preventDefault() });
  form.onchange = () => show({ reference: String(new URLSearchParams(valuesOf(form))) });

  function showForm() {
    const given = new URLSearchParams(view.reference), operators = Object.keys(known.study?.operators ?? {});
    if (form.contains(document.activeElement)) return;
    fill(form, field("Block of", select(operators, { name: "operator", value: given.get("operator") ?? operators[0] ?? "" })),
      Object.entries(SETTINGS).map(([name, [label, usual]]) =>
        field(label, h("input", { name, value: given.get(name) ?? usual, placeholder: name === "azimuth_deg" ? "each point" : "" }))));
  }

  function clear() {
    for (const source of ["headroom", "needed"]) put(source, collection([]));
    fill(body);
    fill(pointed);
    return turn();
  }

  /** @param {string} path @param {Record<string, unknown>} query @param {(answer: any) => void} then */
  const work = (path, query, then) => attempt(said, async () => {
    const latest = clear();
    fill(body, h("p", {}, "Predicting. This can take a minute…"));
    const answer = await ask(ofStudy(path), { query }).finally(() => latest() && fill(body));
    if (latest()) then(answer);
  });

  function mapHeadroom() {
    const [west, south, east, north] = map.getBounds().toArray().flat();
    const query = { ...valuesOf(form), bbox: [Math.max(west, -180), south, Math.min(east, 180), north].map((degrees) => degrees.toFixed(4)).join(",") };
    return work("headroom", query, (answer) => {
      put("headroom", answer);
      const asFile = () => attempt(said, () => download("headroom", { ...query, format: "tif" }, "headroom.tif"));
      fill(body, headroomKey(answer), smallPrint(answer), row(button("Save as GeoTIFF", asFile)));
    });
  }

  const country = h("input", { placeholder: "as UA", maxLength: 2 }), eirp = h("input", { type: "number", value: "61" });
  const drawNeeded = () => work("deviation-area", { ...valuesOf(form), operator: "", third_country: country.value, eirp_dbm: eirp.value }, (answer) => {
    const needed = answer.features.find((/** @type {any} */ each) => each.properties.kind === "area");
    const rows = answer.features.map((/** @type {any} */ { properties: p }) =>
      [stroke(PARTS[p.kind][0], p.kind === "area" ? 6 : 28), [PARTS[p.kind][1], p.deviation].filter(Boolean).join(": "), fixed(p.area_km2, 0)]);
    put("needed", answer);
    if (rows.length) map.fitBounds(boundsOf(answer.features.map((/** @type {any} */ each) => each.geometry.coordinates)), { padding: 80, maxZoom: 11 });
    fill(body, h("h3", {}, needed ? "The area that is needed" : "No area is needed"), rows.length > 0 && table(["", "Part", "km²"], rows, [2]), smallPrint(answer),
      needed && row(button("Make it an Article 2(4) area", () => proposals.take?.(needed.properties.third_country, needed.geometry))));
  });

  addLayers();
  const tell = (/** @type {maplibregl.Point} */ point, /** @type {string} */ where) => {
    const [pixel] = map.queryRenderedFeatures(point, { layers: ["headroom.fill"] });
    fill(pointed, pixel && `${where}: ${inWords(pixel.properties)}.`);
  };
  map.on("mousemove", "headroom.fill", (event) => tell(event.point, "Under the pointer"));
  map.on("moveend", () => tell(map.project(map.getCenter()), "At the map's centre"));
  on(["results", "reference"], showForm);
  on(["standing", "reference"], clear);
  return [
    h("h2", {}, "A new cell"), form, row(button("Map the headroom in view", mapHeadroom, "main"), button("Clear the map", clear)),
    ...(isAdministrator() ? [h("div", { className: "grid" }, field("Whose levels", country), field("At an EIRP of, dBm", eirp)),
      row(button("Find the area that needs a deviation", drawNeeded))] : []),
    said, pointed, body,
  ];
}
