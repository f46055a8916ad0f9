/** The switches of the layers with their legend, and the strip of TV channels. */

import { ask, ofStudy } from "./api.js";
import { attempt, byId, checkField, fill, h, quiet, select, turns } from "./dom.js";
import { channel, hasResults, known, on, seesSites, show, view } from "./state.js";
import { AREA_COLOUR, CASES, VERDICTS, WITHIN_COLOUR, caseBadge, hatch, key, stroke, verdictIcon } from "./symbols.js";

/** @param {string} name of the group @param {string} label @param {HTMLElement[]} keys */
function group(name, label, keys = []) {
  const others = () => view.off.split(",").filter((each) => each && each !== name);
  const box = h("input", { type: "checkbox", name, onchange: () => show({ off: [...others(), ...(box.checked ? [] : [name])].join(",") }) });
  return [checkField(label, box), ...keys];
}

const rasterKey = h("div"), turn = turns();

function showGroups() {
  const maps = Object.entries(known.study?.summary?.maps ?? {}).filter(([name]) => !name.endsWith(".unknown"));
  const choice = select([["", "No field or TV layer"], ...maps.map(([name, { title }]) => [name, title])], {
    "aria-label": "Field or TV layer", onchange: () => show({ raster: choice.value }),
  });
  byId("layers").hidden = !hasResults();
  fill(byId("legend"),
    maps.length > 0 && [h("p", {}, choice), rasterKey],
    group("cases", "Protection case", Object.entries(CASES).map(([letter, { label }]) => key(caseBadge(letter), label))),
    group("deviations", "Article 2(4) areas", [key(hatch(false), "in force"), key(hatch(true), "draft")]),
    seesSites() && group("sites", "Sites, at their worst", Object.entries(VERDICTS).map(([name, { label }]) => key(verdictIcon(name), label))),
    seesSites() && group("borders", "Border and inner lines", [
      key(stroke(VERDICTS.exceeded.colour, 10), "exceeded"),
      key(stroke(VERDICTS.not_assessed.colour, 8, [7, 5]), "not assessed"),
      key(stroke(VERDICTS.waived.colour, 8, [20, 5]), "coordinated"),
      key(stroke(WITHIN_COLOUR, 4), "within the level"),
      key(stroke(`${AREA_COLOUR}55`, 28), "area over it (a guide)"),
    ]),
    group("relief", "Relief"));
}

function showSwitches() {
  for (const box of byId("legend").querySelectorAll("input")) box.checked = !view.off.split(",").includes(box.name);
  for (const choice of byId("legend").querySelectorAll("select")) choice.value = view.raster;
}

async function showRasterKey() {
  const latest = turn(), names = [view.raster, `${view.raster}.unknown`].filter((name) => known.study?.maps.includes(name));
  const [about, unknown] = await Promise.all(names.map((name) => ask(ofStudy(`maps/${name}.json`))));
  const step = (/** @type {any} */ { label, colour }) => {
    const span = h("span", {}, label);
    span.style.borderColor = colour;
    return span;
  };
  if (!latest()) return;
  fill(rasterKey, about && [
    h("div", { className: "ramp" }, about.legend.map(step)),
    quiet(`In ${about.unit}. ${about.conditions}.`, view.raster === "tv_loss" && " Advisory, and no limit in law."),
    unknown && key(stroke(unknown.legend[0].colour, 28), unknown.legend[0].label),
  ]);
}

function showChannels() {
  const option = (/** @type {number} */ n) => h("label", { title: `${470 + 8 * (n - 21)}-${478 + 8 * (n - 21)} MHz` },
    h("input", { type: "radio", name: "channel", value: n, "aria-label": `Channel ${n}`, onchange: () => show({ channel: String(n) }) }), n);
  fill(byId("channels"), hasResults() && [h("legend", {}, "TV channel"), ...known.study.channels.map(option)]);
}

function markChannel() {
  for (const radio of byId("channels").querySelectorAll("input")) {
    radio.checked = Number(radio.value) === channel();
    if (radio.checked) radio.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}

export function startLegend() {
  /** @type {HTMLDetailsElement} */ (byId("layers")).open = matchMedia("(min-width: 1100px)").matches;
  on(["results"], showGroups);
  on(["results"], showChannels);
  on(["results", "off", "raster"], showSwitches);
  on(["results", "raster"], () => attempt(byId("trouble"), showRasterKey));
  on(["results", "channel"], markChannel);
}
