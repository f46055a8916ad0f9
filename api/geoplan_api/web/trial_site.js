/** Checking a trial site, which the user places on the map. Nothing is stored. */

import { ask, ofStudy } from "./api.js";
import { attempt, button, field, fill, h, row, saying, select, turns, valuesOf } from "./dom.js";
import { map, pickers } from "./map.js";
import { asPlace, asText, known, on, show, view } from "./state.js";
import { verdictIcon } from "./symbols.js";
import { verdictOf, verdicts } from "./verdicts.js";

/** The settings of a trial site: their labels and usual values. */
const SETTINGS = {
  height_m: ["Height, m", "40"], eirp_dbm: ["EIRP, dBm", "61"], azimuths: ["Azimuths, °", "0 120 240"],
  electrical_tilt_deg: ["Downtilt, °", "4"], tv_leakage_dbm: ["TV leakage, dBm", ""], pci: ["PCI", ""],
  frequency_mhz: ["Centre, MHz", ""], bandwidth_mhz: ["Width, MHz", ""],
};

export function trialSite() {
  const said = saying(), body = h("div", { "aria-live": "polite" }), form = h("form", { className: "grid" }), turn = turns();
  const handle = h("div", { className: "trial", title: "The trial site. Drag it." });
  const marker = new maplibregl.Marker({ element: handle, draggable: true });
  marker.on("dragend", () => show({ trial: asText(marker.getLngLat()) }));
  handle.onclick = (event) => event.stopPropagation();
  form.onchange = () => show({ plan: String(new URLSearchParams(valuesOf(form))) });
  form.onsubmit = (event) => event.preventDefault();

  function showForm() {
    const given = new URLSearchParams(view.plan), operators = Object.keys(known.study?.operators ?? {});
    const operator = { name: "operator", value: given.get("operator") ?? operators[0] ?? "" };
    if (form.contains(document.activeElement)) return;
    fill(form,
      field("Operator", operators.length ? select(operators, operator) : h("input", operator)),
      Object.entries(SETTINGS).map(([name, [label, usual]]) =>
        field(label, h("input", { name, value: given.get(name) ?? usual, placeholder: name.endsWith("mhz") ? "its block" : "" }))));
  }

  async function check() {
    const place = asPlace(view.trial), latest = turn();
    fill(handle);
    fill(body, place && h("p", {}, "Checking…"));
    if (!place || !view.study) return marker.remove();
    marker.setLngLat(place).addTo(map);
    const { azimuths, ...rest } = valuesOf(form);
    const cells = azimuths.trim().split(/[\s;]+|,\s+/).map((azimuth) => ({ ...rest, site: "trial site", lat: place.lat, lon: place.lng, azimuth_deg: azimuth }));
    const answer = await ask(ofStudy("check"), { method: "POST", body: { cells } }).finally(() => latest() && fill(body));
    if (!latest()) return;
    const { summary, details } = verdicts(answer, "The trial site");
    fill(handle, verdictIcon(verdictOf(answer)));
    fill(body, summary, details);
  }

  const place = button("Place a trial site", () => {
    fill(body, h("p", {}, "Click the map, or move it and press Enter."));
    pickers.tool = (where) => {
      pickers.tool = null;
      show({ trial: asText(where) });
    };
    map.getCanvas().focus();
  }, "main");
  on(["results", "plan"], showForm);
  on(["trial", "plan", "standing"], () => attempt(said, check));
  return [h("h2", {}, "A trial site"), form, row(place, button("Remove it", () => show({ trial: "" }))), said, body];
}
