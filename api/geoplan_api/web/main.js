/** Starting the page: signing in, and the tabs that the user's role has. */

import { Refusal, ask, keepToken } from "./api.js";
import { borderPanel } from "./border.js";
import { comparePanel } from "./compare.js";
import { button, byId, field, fill, h, quiet, row, saying, submitting } from "./dom.js";
import { exportPanel } from "./exports.js";
import { fileEditor } from "./files.js";
import { findingsPanel } from "./findings.js";
import { headroomPanel } from "./headroom.js";
import { startLegend } from "./legend.js";
import { startMap } from "./map.js";
import { newStudy } from "./new_study.js";
import { areaEditor } from "./outlines.js";
import { placePanel } from "./place.js";
import { siteList } from "./site_list.js";
import { isAdministrator, known, on, readAddress, seesSites, show, view } from "./state.js";
import { followStudy, listStudies } from "./status.js";
import { trialSite } from "./trial_site.js";
import { zoneProposer } from "./zones.js";

/** Who we are, after asking for a token if the service wants one. @returns {Promise<any>} */
async function signIn() {
  try {
    return await ask("me");
  } catch (error) {
    if (!(error instanceof Refusal && error.status === 401)) throw error;
  }
  const token = h("input", { type: "password", required: true, autocomplete: "current-password" }), said = saying();
  return new Promise((resolve) => {
    const onsubmit = submitting(said, async () => {
      keepToken(token.value.trim());
      resolve(await ask("me"));
    });
    fill(byId("panels"), h("form", { onsubmit }, h("h2", {}, "Sign in"), field("Token", token),
      quiet("The administration that runs this service gives them out."), row(h("button", { className: "main" }, "Sign in")), said));
    token.focus();
  });
}

function editPanel() {
  const ofStudy = h("div", {}, areaEditor(), zoneProposer(), fileEditor());
  on(["standing"], () => (ofStudy.hidden = !known.study));
  return [ofStudy, ...newStudy()];
}

function showTabs() {
  const contents = {
    ...(seesSites() && { Findings: findingsPanel() }),
    Place: placePanel(),
    ...(seesSites() && { Check: [...trialSite(), ...siteList()], Headroom: headroomPanel() }),
    ...(isAdministrator() && { Border: borderPanel() }),
    ...(seesSites() && { Compare: comparePanel() }),
    ...(isAdministrator() && { Edit: editPanel() }),
    Export: exportPanel(),
  };
  const names = Object.keys(contents);
  const panels = Object.entries(contents).map(([name, content]) => h("section", { role: "tabpanel", "aria-label": name }, content));
  const tabs = names.map((tab) => Object.assign(button(tab, () => show({ tab })), { role: "tab" }));
  const current = () => Math.max(names.indexOf(view.tab), 0);
  const mark = () => tabs.forEach((tab, i) => {
    Object.assign(tab, { ariaSelected: String(i === current()), tabIndex: i === current() ? 0 : -1 });
    panels[i].hidden = i !== current();
  });
  byId("tabs").onkeydown = ({ key }) => {
    const step = { ArrowLeft: names.length - 1, ArrowRight: 1 }[key];
    if (!step) return;
    show({ tab: names[(current() + step) % names.length] });
    tabs[current()].focus();
  };
  fill(byId("tabs"), tabs);
  fill(byId("panels"), panels);
  on(["tab"], mark);
  mark();
}

async function start() {
  readAddress();
  byId("layers").hidden = byId("study").hidden = true;
  known.me = await signIn();
  const signOut = () => (sessionStorage.clear(), location.reload());
  fill(byId("account"), sessionStorage.getItem("token") && [`${known.me.name}, ${known.me.operator || known.me.role}`, button("Sign out", signOut)]);
  const [ids] = await Promise.all([listStudies(), startMap()]);
  show({ study: ids.includes(view.study) ? view.study : ids[0] ?? "", ...(!ids.length && { tab: "Edit" }) });
  startLegend();
  showTabs();
  addEventListener("hashchange", readAddress);
  await followStudy();
}

start().catch((error) => (byId("trouble").textContent = error.message));
