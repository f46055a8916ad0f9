/** How verdicts and cases look. The colours suit colour-blind readers, and shapes say the same. */

import { h } from "./dom.js";

/** From the worst. @type {Record<string, {label: string, colour: string, path: string}>} */
export const VERDICTS = {
  exceeded: { label: "exceeded", colour: "#d0400b", path: "M16 2 31 29H1Z" },
  not_assessed: { label: "not assessed", colour: "#7a5cc2", path: "M5 5H27V27H5Z" },
  waived: { label: "waived", colour: "#0072b2", path: "M16 2 30 16 16 30 2 16Z" },
  pass: { label: "pass", colour: "#3d5a50", path: "M16 7A9 9 0 1 0 16 25A9 9 0 1 0 16 7Z" },
};

/** @type {Record<string, {label: string, colour: string}>} */
export const CASES = {
  A: { label: "TV is protected", colour: "#7fb2d8" },
  B: { label: "intermediate", colour: "#c9e3ee" },
  C: { label: "not protected", colour: "#fbf1cf" },
};

export const DEVIATION_COLOUR = "#8a2d6b", WITHIN_COLOUR = "#0f8f8a", AREA_COLOUR = "#ec7f2b";

/** A square picture of 32 pixels. @param {(pen: CanvasRenderingContext2D) => void} draw */
function picture(draw) {
  const canvas = h("canvas", { width: 32, height: 32, "aria-hidden": "true" });
  draw(/** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { willReadFrequently: true })));
  return canvas;
}

/** A filled shape with a white edge. @param {{colour: string, path: string}} look */
export const shape = ({ colour, path }) => picture((pen) => {
  Object.assign(pen, { fillStyle: colour, strokeStyle: "white", lineWidth: 3, lineJoin: "round" });
  pen.stroke(new Path2D(path));
  pen.fill(new Path2D(path), "evenodd");
});

/** @param {string} verdict */
export const verdictIcon = (verdict) => shape(VERDICTS[verdict]);

/** A pattern that tiles. A draft's lines lean the other way. @param {boolean} draft */
export const hatch = (draft) => picture((pen) => {
  Object.assign(pen, { strokeStyle: DEVIATION_COLOUR, lineWidth: 2 });
  for (let x = -32; x <= 48; x += draft ? 32 : 16) pen.stroke(new Path2D(draft ? `M${x - 4} -4l40 40` : `M${x - 4} 36l40 -40`));
});

/** @param {string} colour @param {number} width @param {number[]} dashes */
export const stroke = (colour, width, dashes = []) => picture((pen) => {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke(new Path2D("M0 16H32"));
});

/** A line of a legend. @param {Node} symbol @param {string} label */
export const key = (symbol, label) => h("div", { className: "key" }, symbol, label);

/** @param {string} verdict */
export const verdictBadge = (verdict) => h("span", { className: "verdict" }, verdictIcon(verdict), VERDICTS[verdict].label);

/** @param {string} letter */
export function caseBadge(letter) {
  const badge = h("span", { className: "case" }, letter);
  badge.style.background = CASES[letter].colour;
  return badge;
}

/** The worst verdict of some findings. @param {{verdict: string}[]} findings */
export const worstOf = (findings) => Object.keys(VERDICTS).find((each) => findings.some((f) => f.verdict === each));

/** Whether a finding's `assumed` holds more than defaults. @param {string} assumed */
export const isIndicative = (assumed) => assumed.split("; ").some((each) => each && !each.endsWith(" (default)"));
