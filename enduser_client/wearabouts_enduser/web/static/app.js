// Asks the program what to show, several times a second, and passes on what the patient does.

import { h, patch } from "./dom.js";
import { screenFor } from "./screens.js";

const POLL_MS = 250;
const byId = (id) => document.getElementById(id);
const key = new URLSearchParams(location.hash.slice(1)).get("key") ?? "";
const page = { place: "home", said: "", problem: "", act, set, go };
let state = null;
let lost = "";
let shownScreen = null;
let busy = false;

async function call(path, body) {
  const response = await fetch(`api/${path}`, {
    method: body ? "POST" : "GET",
    headers: { "X-Page-Key": key, "Content-Type": "application/json" },
    body: body && JSON.stringify(body),
  }).catch(() => {
    throw new Error("The Wearabouts program on this computer is not running.");
  });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.message[0].toUpperCase() + reply.message.slice(1));
  return reply;
}

async function act(path, body = {}, place = null) {
  if (busy) return; // an unsteady hand may press twice
  busy = document.body.classList.toggle("busy", true);
  try {
    const said = (await call(path, body)) ?? "";
    state = await call("state");
    Object.assign(page, { place: place ?? page.place, said, problem: "" });
  } catch (error) {
    Object.assign(page, { said: "", problem: error.message });
  }
  busy = document.body.classList.toggle("busy", false);
  draw();
}

// A switch is never dropped as a second press, since the patient would believe that it had been set.
let switching = Promise.resolve();
function set(path, body) {
  switching = switching.then(async () => {
    while (busy) await new Promise((resume) => setTimeout(resume, 20));
    await act(path, body);
  });
}

function go(place) {
  Object.assign(page, { place, said: "", problem: "" });
  draw();
}

function draw() {
  const lines = (texts) => texts.filter(Boolean).map((text) => h("p", {}, text));
  patch(byId("problem"), lines([lost || page.problem]));
  if (!state) return;
  patch(byId("notices"), lines(state.notices));
  byId("who").textContent = state.user ? (state.user.full_name ?? state.user.username) : "";
  const screen = screenFor(state, page);
  const parts = screen(state, page).flat().filter(Boolean);
  if (screen === shownScreen) return patch(byId("screen"), parts);
  shownScreen = screen;
  byId("screen").replaceChildren(...parts);
  const heading = document.querySelector("h1");
  document.title = `${heading.textContent} - Wearabouts`;
  heading.focus();
}

async function poll() {
  try {
    const latest = await call("state");
    if (!busy) state = latest;
    lost = "";
  } catch (error) {
    lost = error.message;
  }
  draw();
  setTimeout(poll, POLL_MS);
}

poll();
