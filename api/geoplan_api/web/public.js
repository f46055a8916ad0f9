/** The page for the public, who find a town and read its cases and Article 2(4) areas. It needs no token and no map. */

import { render } from "preact";
import { followAddress, inAddress, linkTo, show, shown, asPlace } from "./core/address.js";
import { ask, get, urlOf } from "./core/api.js";
import { countryName, ruleName } from "./core/words.js";
import { Button } from "./kit/actions.js";
import { Waiting, useAnswer } from "./kit/answers.js";
import { Field, Form, Select, useForm } from "./kit/forms.js";
import { Facts, html } from "./kit/html.js";
import { table } from "./kit/table.js";
import { caseBadge } from "./map/symbols.js";

/** @import { Got } from "./types.d.ts" */

const MOST_TOWNS = 20;
const MEANINGS = { A: "Television is protected", B: "Television has intermediate protection", C: "Television is not protected" };

/** @param {Got<"public/{study_id}/at">["deviations"][number]} area */
const deviation = (area) => html`<h4>${area.name}</h4><${Facts} of=${{
  "For coordination with": countryName(area.third_country),
  Reason: area.reason,
  "Closed to base stations": area.closed,
  "Highest power of a base station": area.in_block_limit_dbm_5mhz !== null && `${area.in_block_limit_dbm_5mhz} dBm/5 MHz`,
  "Rules that do not apply": area.waives.map(ruleName).join(", "),
}} />`;

/** @param {Got<"public/{study_id}/at">} found */
function law(found) {
  const rows = Object.entries(MEANINGS).map(([letter, meaning]) => ({
    letter, meaning, channels: found.why.filter((why) => why.case === letter).flatMap((why) => why.channels.split(" ")),
  }));
  return html`
    <p>${found.regions.length > 0 && `In ${found.regions.map(({ name }) => name).join(", ")}. `}This holds at the town's centre, as of ${found.date}.</p>
    <h3>TV channels</h3>
    ${table({
      label: "Cases",
      rows: rows.filter(({ channels }) => channels.length),
      columns: [
        { heading: "Channels", cell: ({ channels }) => channels.toSorted((a, b) => parseInt(a) - parseInt(b)).join(", ") },
        { heading: "Case", cell: ({ letter }) => caseBadge(letter) },
        { heading: "Meaning", cell: ({ meaning }) => meaning },
      ],
    })}
    <p class="quiet">A channel's case limits the power that a mobile base station may radiate into it, under Decision 2010/267/EU.</p>
    <h3>Article 2(4) areas</h3>
    <p class="quiet">In such an area, other conditions hold for base stations, as a country outside the EU uses the same frequencies.</p>
    ${found.deviations.length ? found.deviations.map(deviation) : html`<p>The town lies in none.</p>`}`;
}

/** @param {{study: string}} props */
function Town({ study }) {
  const where = shown("place"), place = asPlace(where);
  const answer = useAnswer(place && (() =>
    ask("get", "public/{study_id}/at", { path: { study_id: study }, query: { lat: place.lat, lon: place.lng } })), [study, where], []);
  const found = answer.data;
  return place && html`<section aria-live="polite">
    <h2>${shown("town") || where}</h2>
    <${Waiting} for=${answer} />
    ${found?.made_up && html`<p class="notice">Made up: ${found.made_up}.</p>`}
    ${found?.unchecked && html`<p class="notice">Unchecked: ${found.unchecked}.</p>`}
    ${found && (found.in_territory ? law(found) : html`<p>This place is outside the country.</p>`)}
  </section>`;
}

/** @param {{study: string}} props */
function Search({ study }) {
  const form = useForm({ name: shown("q") }), q = shown("q");
  const answer = useAnswer(q && (() =>
    ask("get", "public/{study_id}/towns", { path: { study_id: study }, query: { q, limit: MOST_TOWNS } })), [study, q], []);
  const towns = answer.data;
  return html`
    <${Form} label="Find a town" onSubmit=${() => show({ q: form.values.name.trim(), place: "", town: "" })}><div class="row">
      <${Field} label="Town" type="search" required minlength="2" maxlength="200" ...${form.field("name")} />
      <${Button} kind="main">Find<//>
    </div><//>
    <${Waiting} for=${answer} doing="Searching" />
    <div aria-live="polite">${towns && !shown("place") && html`
      ${towns.total === 0 && html`<p>No town has this name. Try a larger one nearby.</p>`}
      <ul>${towns.items.map(({ name, detail, lat, lon }) =>
        html`<li><a href=${linkTo({ study, town: name, place: `${lat},${lon}` })}>${name}</a> <span class="quiet">${detail}</span></li>`)}</ul>
      ${towns.total > MOST_TOWNS && html`<p class="quiet">There are more. Type more of the name.</p>`}`}</div>`;
}

function PublicPage() {
  const answer = useAnswer(() => get("public"), [], []), studies = answer.data?.items;
  const study = shown("study") ? studies?.find(({ id }) => id === shown("study")) : studies?.[0];
  return html`<main class="public">
    <h1>Protection of television in your town</h1>
    <${Waiting} for=${answer} />
    ${studies && !study && html`<p class="empty">${shown("study") ? "This study is not" : "Nothing is"} open to the public.</p>`}
    ${studies && studies.length > 1 && html`<${Select} label="Study" options=${studies.map(({ id, name }) => [id, name])}
      ...${inAddress("study", { place: "", town: "" })} value=${study?.id ?? ""} />`}
    ${study && html`
      <p>${study.name}, revision ${study.revision}.</p>
      <${Search} study=${study.id} />
      <${Town} study=${study.id} />
      <p class="quiet">For a GIS, the same is served as OGC API - Features at ${urlOf("/ogc", { study_id: study.id })}</p>
      <p class="quiet">Built-in towns: GeoNames (CC BY 4.0).</p>`}
  </main>`;
}

followAddress("");
render(html`<${PublicPage} />`, /** @type {HTMLElement} */ (document.getElementById("app")));
