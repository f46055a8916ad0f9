/** Editing regions and Article 2(4) areas. */

import { wholeLayer } from "./api.js";
import { attempt, button, checkField, field, fill, h, quiet, row, saying, select, turns } from "./dom.js";
import { drawArea, sketch } from "./draw.js";
import { boundsOf, map } from "./map.js";
import { edit } from "./status.js";
import { known, on, show, view } from "./state.js";

const WAIVABLE = ["block", "in_block", "tv_leakage", "out_of_block", "case_a_required"];

/** @typedef {{fields: import("./dom.js").Child[], path: (data: FormData) => string, body: (data: FormData) => object}} Form */

/** @param {string} label @param {string} name @param {unknown} value @param {object} more */
const input = (label, name, value, more = {}, wide = false) => field(label, h("input", { name, value: value ?? "", ...more }), wide);

/** @param {FormData} data @param {string} name */
const text = (data, name) => String(data.get(name)).trim();

/** @param {any} region @returns {Form} */
function regionForm(region) {
  const lists = { placeholder: "as 21-48 60" };
  return {
    fields: [
      input("Name", "name", region.name, { required: true }, true),
      ...[..."ABC"].map((letter) => input(`Channels in case ${letter}`, letter, region.cases?.[letter], lists)),
      input("In use for TV", "in_use", region.in_use, lists), input("Planned", "planned", region.planned, lists),
      input("Other service", "other_service", region.other_service, lists),
      input("Priority", "priority", region.name ? region.priority : 0, { placeholder: "it differs by channel", type: "number", step: "any" }),
    ],
    path: (data) => `regions/${encodeURIComponent(region.region ?? text(data, "name"))}`,
    body: (data) => ({
      ...Object.fromEntries(["name", "in_use", "planned", "other_service"].map((name) => [name, text(data, name)])),
      cases: Object.fromEntries([..."ABC"].map((letter) => [letter, text(data, letter)])), priority: text(data, "priority") ? Number(data.get("priority")) : null,
    }),
  };
}

/** @param {any} area @returns {Form} */
function deviationForm(area) {
  const days = { notified: "Notified", published: "Published", from: "From", until: "Until" };
  const ranges = { placeholder: "as 791-796", pattern: String.raw`\s*(\d+(\.\d+)?-\d+(\.\d+)?[,\s]*)*` };
  const waives = WAIVABLE.map((value) => checkField(value, h("input", { type: "checkbox", name: "waives", value, checked: area.waives?.includes(value) })));
  return {
    fields: [
      input("Name", "name", area.name, { required: true, readOnly: Boolean(area.name) }, true),
      input("Third country", "third_country", area.third_country, { required: true, placeholder: "as UA" }),
      "within_km" in area && !area.area && input("Within, km", "within_km", area.within_km, { type: "number", step: "any", required: true }),
      input("Closed, MHz", "closed_mhz", area.closed_mhz?.map((/** @type {number[]} */ span) => span.join("-")).join(" "), ranges),
      input("Cap, dBm/5 MHz", "in_block_limit_dbm_5mhz", area.in_block_limit_dbm_5mhz, { type: "number", step: "any" }),
      input("Reason", "reason", area.reason, {}, true), input("Efforts to end it", "efforts", area.efforts, {}, true),
      ...Object.entries(days).map(([name, label]) => input(label, name, area[name], { type: "date" })),
      h("div", { className: "wide row", role: "group", "aria-label": "It waives" }, "It waives:", waives),
    ],
    path: (data) => `deviations/${encodeURIComponent(area.name ?? text(data, "name"))}`,
    body: (data) => ({
      ...Object.fromEntries(["third_country", "reason", "efforts", ...Object.keys(days)].map((name) => [name, text(data, name) || null])),
      ...(data.has("within_km") && { within_km: Number(data.get("within_km")) }),
      closed_mhz: text(data, "closed_mhz").split(/[,\s]+/).filter(Boolean).map((span) => span.split("-").map(Number)),
      in_block_limit_dbm_5mhz: text(data, "in_block_limit_dbm_5mhz") ? Number(data.get("in_block_limit_dbm_5mhz")) : null,
      waives: [...data.getAll("waives"), ...(area.waives ?? []).filter((/** @type {string} */ rule) => !WAIVABLE.includes(rule))],
    }),
  };
}

/** Opens the form of a new Article 2(4) area with an outline. @type {{take?: (third_country: string, outline: any) => unknown}} */
export const proposals = {};

export function areaEditor() {
  const said = saying(), chooser = h("div"), editor = h("div"), turn = turns();
  /** The regions and areas as they were last read, of this study and revision. */
  let outlines = { features: /** @type {any[]} */ ([]), revision: 0, study: "" };

  function close() {
    fill(editor);
    sketch(null);
  }

  /** @param {any} properties @param {any} drawn the new outline, if there is one */
  function open(properties, drawn) {
    const isRegion = properties.kind === "region", isNew = !properties.name, { revision, features } = outlines;
    const { fields, path, body } = (isRegion ? regionForm : deviationForm)(properties);
    const change = (/** @type {string} */ method) => attempt(said, async () => {
      const data = new FormData(form), name = text(data, "name").toLowerCase();
      if (isNew && features.some(({ properties: p }) => p.kind === properties.kind && [p.name, p.region].some((each) => each?.toLowerCase() === name))) {
        throw new Error("That name is taken. Choose another, or edit the one that has it.");
      }
      form.inert = true;
      await edit(path(data), { method, revision, body: method === "PUT" ? { ...body(data), geometry: drawn } : undefined }).finally(() => (form.inert = false));
      close();
    });
    const form = h("form", { onsubmit: (/** @type {Event} */ event) => (event.preventDefault(), change("PUT")) },
      h("h3", {}, `${isNew ? "A new" : "The"} ${isRegion ? "region" : "Article 2(4) area"}`),
      h("div", { className: "grid" }, fields),
      isRegion && quiet("Other channels take the default. Where regions overlap, case A in use wins, then the higher priority, then the stricter case.",
        !isNew && " Saving replaces any dates of use."),
      row(h("button", { className: "main" }, "Save and run"),
        button("Redraw", async () => (drawn = (await drawArea()) ?? drawn)),
        !isNew && button("Remove", () => confirm(`Remove ${properties.name}?`) && change("DELETE")), button("Close", close)));
    fill(editor, form);
    form.querySelector("input")?.focus();
  }

  async function list() {
    const latest = turn(), stale = outlines.study !== view.study || outlines.revision !== known.study?.revision;
    if (outlines.study !== view.study) close();
    if (view.tab !== "Edit" || !known.study || !stale) return;
    const found = await wholeLayer("outlines");
    if (!latest()) return;
    outlines = { ...found, study: view.study };
    const label = (/** @type {any} */ { kind, name }) => (kind === "region" ? name : `Article 2(4): ${name}`);
    const options = outlines.features.map((each, i) => [String(i), label(each.properties)]).sort((a, b) => a[1].localeCompare(b[1]));
    const choice = select([["", "choose…"], ...options]);
    const draw = (/** @type {string} */ kind) => async () => {
      const drawn = await drawArea();
      if (drawn) open({ kind }, drawn);
    };
    const chosen = () => {
      if (!choice.value) return;
      const { properties, geometry } = outlines.features[Number(choice.value)];
      sketch(geometry);
      map.fitBounds(boundsOf(geometry.coordinates), { padding: 120, maxZoom: 11 });
      open(properties, undefined);
    };
    fill(chooser, row(button("Draw a region", draw("region"), "main"), button("Draw an Article 2(4) area", draw("deviation")),
      button("Add a strip along a third country", () => (sketch(null), open({ kind: "deviation", within_km: null }, undefined)))),
      options.length > 0 && h("div", { className: "grid two" }, field("Region or area", choice), button("Change it", chosen)));
  }

  proposals.take = (third_country, outline) => attempt(said, async () => {
    show({ tab: "Edit" });
    await list();
    sketch(outline);
    open({ kind: "deviation", third_country }, outline);
  });
  on(["tab", "standing"], () => attempt(said, list));
  return [h("h2", {}, "Regions and areas"), chooser, editor, said];
}
