// Chooses the view from the address and the role, and keeps the menu and the alarm up to date.

import { get, login, post } from "./api.js";
import { button, closeDialog, empty, fill, h, heading, sentence } from "./dom.js";
import { author } from "./authoring/editor.js";
import { account, logIn, welcome } from "./views/account.js";
import { accounts, audit } from "./views/admin.js";
import { alerts, watchAlerts } from "./views/alerts.js";
import { patient } from "./views/patient.js";
import { patients } from "./views/patients.js";
import { studies } from "./views/studies.js";

// By role: each part of the address, with its view and any name in the menu. The first is home.
const PLACES = {
  expert: { patients: [patients, "Patients"], alerts: [alerts, "Alerts"], author: [author, "New scenario"], patient: [patient] },
  researcher: { studies: [studies, "Studies"] },
  admin: { accounts: [accounts, "Accounts"], audit: [audit, "Audit log"] },
  patient: { patient: [patient, "My activity"] },
};
const main = document.getElementById("view");
let leaving = new AbortController();
let loggedIn = new AbortController();

function partsOfAddress() {
  try {
    return location.hash.split("/").slice(1).map(decodeURIComponent);
  } catch {
    return [];
  }
}

// The login is forgotten before the server replies, or a reload meanwhile would use a dead token.
function logOut() {
  loggedIn.abort();
  leaving.abort();
  post("/logout").catch(() => {});
  sessionStorage.clear();
  history.replaceState(null, "", "#/");
  login.set(null);
}

function drawMenu(user, places, here) {
  const link = ([name, [, text]]) => text && h("a", { href: `#/${name}`, "aria-current": name === here && "page" }, text);
  const last = user && button("Log out", logOut, { class: "quiet" });
  fill(document.getElementById("menu"), Object.entries(places).map(link), last);
}

async function show({ focus = true } = {}) {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const user = login.get()?.user;
  const [asked, ...parts] = partsOfAddress();
  const places = user ? { ...PLACES[user.role], account: [account, "You"] } : {};
  const here = Object.hasOwn(places, asked) ? asked : Object.keys(places)[0];
  const view = asked === "welcome" ? welcome : user ? places[here][0] : logIn;
  drawMenu(user, places, here);
  main.setAttribute("aria-busy", true);
  const refresh = () => signal.aborted || show({ focus: false });
  let content;
  try {
    content = await view({ user, signal, refresh }, ...(view === welcome || here === asked ? parts : []));
  } catch (error) {
    content = [heading("This cannot be shown"), empty(sentence(error.message), button("Try again", refresh))];
  }
  if (signal.aborted) return;
  const scrolled = focus ? 0 : scrollY;
  fill(main, content);
  main.removeAttribute("aria-busy");
  document.title = `${main.querySelector("h1").textContent} - Wearabouts`;
  if (focus) main.querySelector("h1").focus();
  scrollTo(0, scrolled);
}

function begin() {
  loggedIn.abort();
  loggedIn = new AbortController();
  closeDialog();
  fill(document.getElementById("alarm"));
  if (login.get()?.user.role === "expert") watchAlerts(document.getElementById("alarm"), loggedIn.signal);
  show();
}

// The demo opens the console with a login already made.
async function takeTokenFromAddress() {
  const [first, token] = partsOfAddress();
  if (first !== "token") return;
  history.replaceState(null, "", "#/");
  if (login.get()) return;
  login.set({ token });
  login.set(await get("/me").then((user) => ({ token, user }), () => null));
}

await takeTokenFromAddress();
addEventListener("login", begin);
addEventListener("hashchange", () => {
  closeDialog();
  show();
});
begin();
