/** Asking the service. */

import { view } from "./state.js";

export const ROOT = new URL("api/v1/", location.href).href;

/** The token lasts as long as the browser's tab. @param {string} token */
export const keepToken = (token) => sessionStorage.setItem("token", token);

/** @returns {Record<string, string>} */
export function credentials() {
  const token = sessionStorage.getItem("token");
  return token ? { Authorization: `Bearer ${encodeURIComponent(token)}` } : {};
}

export class Refusal extends Error {
  /** @param {number} status @param {string} detail */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/** The address of something of the study that is shown. @param {string} path */
export const ofStudy = (path = "") => `studies/${encodeURIComponent(view.study)}${path && "/"}${path}`;

/**
 * @typedef {object} Request
 * @property {string} [method]
 * @property {Record<string, unknown>} [query] those that are empty are left out
 * @property {object} [body] a file, a form with files, or else JSON
 * @property {number} [revision] that an edit starts from
 */

/** @param {string} path @param {Request} request */
export async function send(path, { method = "GET", query = {}, body, revision } = {}) {
  const address = new URL(path, ROOT), headers = credentials(), file = body instanceof Blob || body instanceof FormData;
  for (const [name, value] of Object.entries(query)) {
    if (value !== "" && value !== undefined) address.searchParams.set(name, String(value));
  }
  if (body && !(body instanceof FormData)) headers["Content-Type"] = file ? "application/octet-stream" : "application/json";
  if (revision) headers["If-Match"] = `"${revision}"`;
  const response = await fetch(address, { method, headers, body: file ? body : JSON.stringify(body) }).catch(() => {
    throw new Refusal(0, `The service cannot be reached.${file ? " Is the file past its limit?" : ""}`);
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ detail: response.statusText }));
  throw new Refusal(response.status, problem.detail);
}

/** @param {string} path @param {Request} request @returns {Promise<any>} */
export const ask = async (path, request = {}) => (await send(path, request)).json();

/** Every page of a layer. @param {string} layer @param {Record<string, unknown>} query @returns {Promise<any>} */
export async function wholeLayer(layer, query = {}) {
  const path = ofStudy(layer), page = (offset = 0) => ask(path, { query: { ...query, limit: 10000, offset } });
  const whole = await page();
  for (let more = whole.next; more; ) {
    const next = await page(whole.features.length);
    whole.features.push(...next.features);
    more = next.next;
  }
  return whole;
}

/** Have the browser save something. @param {Blob} content @param {string} name */
export function save(content, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** The name under which to save an answer. It says if the results are out of date. @param {Response} response @param {string} name */
export const nameFor = (response, name) =>
  `${view.study}-${response.headers.get("Geoplan-Out-Of-Date") === "true" ? "out-of-date-" : ""}${name}`;

/** @param {string} path of the study @param {Record<string, unknown>} query */
export async function download(path, query = {}, name = path.slice(path.lastIndexOf("/") + 1)) {
  const response = await send(ofStudy(path), { query });
  save(await response.blob(), nameFor(response, name));
}
