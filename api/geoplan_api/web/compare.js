/** Two revisions side by side: what changed, on the map and in a list. */

import { ask, download, ofStudy, wholeLayer } from "./api.js";
import { attempt, button, cautions, field, fill, fixed, h, quiet, row, saying, select, slowButton, table, turns } from "./dom.js";
import { addSymbol, collection, feature, goTo, map, pickers, put } from "./map.js";
import { isAdministrator, known, on, show, view } from "./state.js";
import { NOTHING } from "./style.js";
import { VERDICTS, shape } from "./symbols.js";

const PAGE = 25, MOST_PEOPLE_ROWS = 8;
const PLUS = "M12 2h8v10h10v8H20v10h-8V20H2v-8h10Z", MINUS = "M2 11h28v10H2Z";
const RING = "M16 3a13 13 0 1 0 .01 0ZM16 10a6 6 0 1 1-.01 0Z";
const TICK = "M1 18l5-5 6 6L26 4l5 5L12 29Z", CROSS = "M8 3l8 8 8-8 5 5-8 8 8 8-5 5-8-8-8 8-5-5 8-8-8-8Z";

/** From the most urgent, which is drawn on top. @type {Record<string, {label: string, colour: string, path: string}>} */
const CHANGES = {
  now_exceeded: { ...VERDICTS.exceeded, label: "now exceeded" },
  now_not_assessed: { ...VERDICTS.not_assessed, label: "now not assessed" },
  now_waived: { ...VERDICTS.waived, label: "now waived" },
  now_passes: { label: "now passes", colour: "#00795a", path: TICK },
  added: { label: "added", colour: "#0072b2", path: PLUS },
  removed: { label: "removed", colour: "#111111", path: MINUS },
  changed: { label: "changed", colour: "#b87400", path: RING },
  gone: { label: "finding gone", colour: "#66727d", path: CROSS },
  new_pass: { ...VERDICTS.pass, label: "new, and passes" },
};
const KINDS = Object.keys(CHANGES), OF_CELLS = ["added", "removed", "changed"];

/** A pass that only came or went, as several do with every cell. @param {any} item */
const isRoutine = (item) => item.change === "new_pass" || (item.change === "gone" && item.old_verdict === "pass");

/** @param {string} change */
const icon = (change) => shape(CHANGES[change]);

/** @param {string} change */
const badge = (change) => h("span", { className: "verdict" }, icon(change), CHANGES[change].label);
/** @param {number} n */
const whole = (n, signed = false) => (Math.round(n) || 0).toLocaleString("en", { signDisplay: signed ? "exceptZero" : "auto" });
const isShown = () => view.tab === "Compare" && Boolean(known.study);

function addLayers() {
  const size = (/** @type {number} */ usual) => ["case", ["==", ["get", "advisory"], true], 0.6 * usual, usual];
  for (const change of KINDS) {
    addSymbol(`change ${change}`, icon(change));
  }
  for (const source of ["changes", "moves", "change"]) map.addSource(source, { type: "geojson", data: NOTHING });
  map.addLayer({ id: "changes.move", type: "line", source: "moves", paint: { "line-color": CHANGES.changed.colour, "line-width": 2.5, "line-dasharray": [2, 1] } });
  map.addLayer({ id: "changes.chosen", type: "circle", source: "change", paint: { "circle-radius": 24, "circle-color": "#fff1cf", "circle-stroke-width": 2 } });
  map.addLayer({ id: "changes.mark", type: "symbol", source: "changes", layout: {
    "icon-image": ["concat", "change ", ["get", "change"]], "icon-allow-overlap": true, "icon-ignore-placement": true,
    "symbol-sort-key": ["get", "rank"],
    "icon-size": /** @type {any} */ (["interpolate", ["linear"], ["zoom"], 5, size(0.6), 8, size(1.15), 12, size(1.4)]),
    // A verdict stands beside its cell, so that both can be seen.
    "icon-offset": ["case", ["has", "rule"], ["literal", [8, -8]], ["literal", [0, 0]]],
  } });
}

/** The two revisions in the address; by default the latest and the one before. */
function revisions() {
  const valid = (/** @type {string} */ text) => (/^[1-9]\d*$/.test(text) && Number(text) <= known.study.revision ? Number(text) : 0);
  const later = valid(view.new) || known.study.revision;
  return { old: valid(view.old) || Math.max(later - 1, 1), new: later };
}

/** What differs in one row of cells or of verdicts. @param {any} item */
function difference(item) {
  if (!item.rule) return item.fields.split("; ").map((/** @type {string} */ text) => h("div", {}, text));
  const margins = [item.old_margin_db, item.new_margin_db];
  return [
    h("div", {}, `${item.rule}${item.advisory ? " (advisory)" : ""}, ${item.new_subject || item.old_subject}`),
    h("div", { className: "quiet" }, `was ${VERDICTS[item.old_verdict]?.label ?? "no finding"}`,
      margins.some((each) => each !== null) && `; margin ${margins.map((each) => fixed(each) || "none").join(" → ")} ${item.unit.startsWith("dB") ? "dB" : item.unit}`,
      item.indicative && "; indicative"),
  ];
}

/** @param {any} totals @param {any[]} rows by region, or by an operator's cell */
function peopleTable(totals, rows) {
  const line = (/** @type {string} */ label, /** @type {number} */ was, /** @type {number} */ now) => [label, whole(was), whole(now), whole(now - was, true)];
  const labels = Object.entries({ served: "Served by TV", not_assessed: "Not assessed", affected: "Predicted to lose TV" });
  const lines = [
    ...labels.filter(([key]) => totals[key]).map(([key, label]) => line(label, totals[key].old, totals[key].new)),
    ...rows.map((each) => line(each.by === "cell" ? `Lose TV to ${each.name}` : `… in ${each.name}`, each.old_affected, each.new_affected)),
  ];
  return [h("h3", {}, "People"), lines.length ? table(["", "Old", "New", "Change"], lines, [1, 2, 3]) : quiet("As many lose TV to each of your cells as before.")];
}

export function comparePanel() {
  const said = saying(), choosers = h("div", { className: "grid halves" }), head = h("div"), list = h("div"), tail = h("div"), turn = turns();
  const choices = { old: select([]), new: select([]) };
  /** @type {any[]} */
  let items = [];
  let asked = "", offset = 0, chosen = -1;

  const listed = () => items.filter((item) => (Object.hasOwn(CHANGES, view.change) ? item.change === view.change : !isRoutine(item)));
  const point = (/** @type {any} */ item) => feature({ type: "Point", coordinates: [item.lon, item.lat] }, item);

  function draw() {
    const placed = isShown() ? listed().filter((item) => item.lat !== null) : [];
    const moved = placed.filter((item) => item.change === "changed" && (item.old_lat !== item.lat || item.old_lon !== item.lon));
    put("changes", collection(placed.map(point)));
    put("moves", collection(moved.map((item) => feature({ type: "LineString", coordinates: [[item.old_lon, item.old_lat], [item.lon, item.lat]] }))));
    put("change", collection(placed.filter((item) => item.index === chosen).map(point)));
    map.setPaintProperty("sites.mark", "icon-opacity", isShown() ? 0.12 : 1);
    for (const each of head.querySelectorAll("button")) each.ariaPressed = String(each.name === view.change);
  }

  /** @param {any} item */
  function choose(item) {
    chosen = item.index;
    offset = Math.floor(listed().indexOf(item) / PAGE) * PAGE;
    showList(`item ${chosen}`);
    put("change", collection(item.lat === null ? [] : [point(item)]));
  }

  /** @param {string} focus the name of the button that gets the focus */
  function showList(focus = "") {
    const all = listed(), page = all.slice(offset, offset + PAGE);
    const turnTo = (/** @type {string} */ name, /** @type {number} */ start) => Object.assign(
      button(name, () => ((offset = start), showList(name))), { name, disabled: start < 0 || start >= all.length });
    const link = (/** @type {any} */ item) => Object.assign(button(item.cell || item.new_subject || item.old_subject, () => {
      choose(item);
      if (item.lat !== null) goTo({ lat: item.lat, lng: item.lon });
    }, "link"), { name: `item ${item.index}` });
    const element = table(["Cell", "Change", "What"], page.map((item) => [
      [link(item), h("div", { className: "quiet" }, item.operator, item.neighbour && " (a neighbour's)")], badge(item.change), difference(item)]));
    page.forEach((item, i) => element.tBodies[0].rows[i].setAttribute("aria-current", String(item.index === chosen)));
    fill(list, row(h("span", { role: "status" }, all.length ? `${offset + 1}-${offset + page.length} of ${whole(all.length)}` : "Nothing to list"),
      all.length > PAGE && [turnTo("Previous", offset - PAGE), turnTo("Next", offset + PAGE)]), all.length > 0 && element);
    const buttons = [...list.querySelectorAll("button")].filter((each) => focus && !each.disabled);
    (buttons.find((each) => each.name === focus) ?? buttons[0])?.focus();
  }

  /** The counts, which are the legend and the filter too. @param {string} title @param {string[]} kinds @param {any} counts */
  const keys = (title, kinds, counts) => [h("h3", {}, title), h("div", { className: "counts" }, kinds.map((name) => h("button", {
    type: "button", name, disabled: !counts[name] && view.change !== name, onclick: () => show({ change: view.change === name ? "" : name }),
  }, badge(name), h("strong", {}, whole(counts[name])))))];

  async function load() {
    draw();
    if (!isShown()) return;
    const query = revisions(), wanted = JSON.stringify([view.study, query, known.study.run, known.study.revision]);
    if (wanted === asked) return;
    const latest = turn();
    [asked, items, offset, chosen] = [wanted, [], 0, -1];
    for (const part of [list, tail]) fill(part);
    fill(head, h("p", { role: "status" }, "Comparing…"));
    draw();
    try {
      const notes = isAdministrator() ? (await ask(ofStudy("revisions"))).items : [];
      if (!latest()) return;
      showChoices(query, new Map(notes.map((/** @type {any} */ each) => [each.revision, `: ${each.note.slice(0, 60)}`])));
      const [summary, cells, verdicts, people] = await Promise.all([
        ask(ofStudy("comparison"), { query }), wholeLayer("comparison/cells", query), wholeLayer("comparison/verdicts", query),
        ask(ofStudy("comparison/people"), { query: { ...query, by: isAdministrator() ? "region" : "cell", limit: MOST_PEOPLE_ROWS } }),
      ]);
      if (!latest()) return;
      const rows = (/** @type {any} */ layer) => layer.features.map((/** @type {any} */ each) => each.properties);
      items = [...rows(verdicts), ...rows(cells)].map((item, index) => ({ ...item, index, rank: -KINDS.indexOf(item.change) })).sort((a, b) => b.rank - a.rank);
      showSummary(summary, rows(people), people.total);
      showList();
      draw();
    } catch (error) {
      if (!latest()) return;
      asked = "";
      fill(head);
      throw error;
    }
  }

  /** @param {{old: number, new: number}} query @param {Map<number, string>} notes */
  function showChoices(query, notes) {
    const numbers = Array.from({ length: known.study.revision }, (_, i) => known.study.revision - i);
    for (const side of /** @type {const} */ (["old", "new"])) {
      fill(choices[side], numbers.map((n) => h("option", { value: n, selected: n === query[side] }, `${n}${notes.get(n) ?? ""}`)));
    }
  }

  /** @param {any} summary @param {any[]} people @param {number} peopleRows */
  function showSummary(summary, people, peopleRows) {
    const query = { old: summary.old.revision, new: summary.new.revision }, served = known.study.results_revision;
    const get = (/** @type {string} */ label, /** @type {string} */ kind) => slowButton(label, said, () =>
      download(`comparison/changes.${kind}`, query, `changes-${query.old}-${query.new}.${kind}`));
    fill(head,
      query.old === query.new && quiet(known.study.revision === 1 ? "The study has only one revision so far." : "These are the same revision."),
      served && served !== query.new && quiet(`The map's other layers are those of revision ${served}.`),
      cautions([...summary.not_compared, ...summary.warnings]),
      keys(`Cells (${whole(summary.cells.unchanged)} unchanged)`, OF_CELLS, summary.cells),
      summary.verdicts && keys("Verdicts", KINDS.filter((kind) => !OF_CELLS.includes(kind)), summary.verdicts),
      quiet("Choose a count to see it alone.", summary.verdicts && " Passes that came or went show only then. Small symbols are advisory."),
      summary.people && peopleTable(summary.people, people),
      peopleRows > people.length && quiet(`The files below have ${whole(peopleRows - people.length)} more.`));
    fill(tail, row(get("Changes as GeoPackage", "gpkg"), get("Changes as XLSX", "xlsx")));
  }

  addLayers();
  const usual = pickers.usual;
  pickers.usual = (place, { x, y }) => {
    const near = isShown() ? map.queryRenderedFeatures([[x - 4, y - 4], [x + 4, y + 4]], { layers: ["changes.mark"] }) : [];
    const item = listed().find(({ index }) => near.some((each) => each.properties.index === index));
    if (item) choose(item);
    else usual?.(place, new maplibregl.Point(x, y));
  };
  choices.old.onchange = choices.new.onchange = () => show({ old: choices.old.value, new: choices.new.value });
  fill(choosers, field("From revision", choices.old), field("To revision", choices.new));
  on(["tab", "old", "new", "study", "standing", "results"], () => attempt(said, load));
  on(["change"], () => ((offset = 0), showList(), draw()));
  return [choosers, said, head, list, tail];
}
