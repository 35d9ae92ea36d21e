// Asks for the view several times a second and shows it. All words go in as text, never as markup.
import { draw } from "./plots.js";

const POLL_MS = 100;
const ENDED = {
  tone: "lost", lamps: {}, targets: [], connected: false,
  headline: "No connection to relay87 panel", detail: "It has ended. Run it again, and open the address that it prints.",
};
const $ = (id) => document.getElementById(id);
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

let view = ENDED;
let dismissed = null; // the event that the user has left for the live picture
let waiting = 0; // commands on their way, whose controls must not be set back meanwhile
const shown = new Map();

// Calls `show` only if the value is new, so that a link is not replaced under the pointer.
function ifChanged(name, value, show) {
  const text = JSON.stringify(value ?? null);
  if (shown.get(name) !== text) show(value);
  shown.set(name, text);
}

function say(words, failed = false) {
  Object.assign($("message"), { textContent: words, className: failed ? "failed" : "" });
}

async function command(name, value = null) {
  say("");
  waiting++;
  try {
    const headers = { "Content-Type": "application/json" };
    const reply = await fetch(`do/${name}`, { method: "POST", headers, body: JSON.stringify(value) });
    say(await reply.text(), !reply.ok);
  } catch {
    say(ENDED.headline, true);
  }
  waiting--;
}

function showFace() {
  document.body.dataset.tone = view.tone;
  for (const id of ["headline", "detail"]) ifChanged(id, view[id], (words) => ($(id).textContent = words));
  // A command that outlasts the page's patience answers just before the connection is back.
  ifChanged("connected", view.connected, (connected) => connected || say(""));
  for (const lamp of document.querySelectorAll(".lamp")) lamp.classList.toggle("on", !!view.lamps[lamp.id]);
  ifChanged("targets", view.targets, (targets) =>
    $("targets").replaceChildren(...targets.map(([name, on]) => make("b", { textContent: name, className: on ? "on" : "" }))));
  ifChanged("fit", [view.headline, view.detail, innerWidth, innerHeight], () => fit(document.querySelector(".words")));
}

// A long reason is set smaller, since nobody scrolls a projector.
function fit(box) {
  for (const size of [1, 0.9, 0.8, 0.7, 0.6, 0.5]) {
    box.style.fontSize = `${size}rem`;
    if (box.scrollHeight <= box.clientHeight) break;
  }
}

function showPicture() {
  const offered = view.held?.picture ? view.held : null;
  if (!offered) dismissed = null;
  const held = offered?.event === dismissed ? null : offered;
  const picture = held?.picture ?? view.live;
  document.querySelector("main").className = held ? (held.test ? "held test" : "held") : "";
  const live = view.live ? (view.plant?.slow ? "Live, in slow motion" : "Live") : "No measurements";
  $("moment").textContent = !held ? live : held.test ? `TEST with simulated currents: event ${held.event}` : `Frozen at the trip: event ${held.event}`;
  $("switch").hidden = !(offered && view.live);
  ifChanged("switch", !held, () => ($("switch").textContent = held ? "Show live" : "Show the trip"));
  $("key").hidden = picture?.points.length !== 3;
  ifChanged("picture", [picture, innerWidth, innerHeight], () => draw(picture));
}

function eventLink({ number, time, trigger, elements, test, damaged }) {
  if (damaged) return make("a", { textContent: `${number} cannot be read`, title: damaged });
  const flags = new Set(elements.map((name) => name.replace(/-[ABC]$/, "")));
  const what = trigger === "trip" ? ["trip", ...flags].join(" ") : trigger;
  const clock = /\d\d:\d\d:\d\d/.exec(time)?.[0] ?? "earlier";
  return make("a", {
    textContent: `${number} · ${clock} · ${test ? "TEST " : ""}${what}`, title: time,
    className: trigger === "trip" && !test ? "trip" : "", href: `event/${encodeURIComponent(number)}`, target: "_blank",
  });
}

function showControls() {
  for (const group of document.querySelectorAll("fieldset")) group.disabled = !view.connected || view.tone === "test";
  $("tests").hidden = !view.bare;
  $("facts").textContent = view.connected ? `${view.relay}\n${view.missed_samples} samples missed` : "";
  ifChanged("events", view.events ?? [], (events) => $("events").replaceChildren(...events.map(eventLink)));
  const settled = (control) => !waiting && control !== document.activeElement;
  if (settled($("scheme"))) $("scheme").value = view.scheme ?? "";
  const plant = view.plant;
  if (!plant) return;
  $("plant").hidden = false;
  $("doing").textContent = plant.doing;
  ifChanged("breaker", plant.closed, (closed) => ($("breaker").textContent = closed ? "Open breaker" : "Close breaker"));
  $("slow").setAttribute("aria-pressed", plant.slow);
  for (const [name, value] of Object.entries(plant.sliders)) {
    if (settled($(name))) Object.assign($(name), { value }).oninput();
  }
}

function addSlider([name, { label, least, most, step, unit }]) {
  const input = make("input", { id: name, type: "range", min: least, max: most, step });
  const output = make("output");
  input.oninput = () => (output.textContent = `${input.value} ${unit}`);
  input.onchange = () => command(name, input.valueAsNumber);
  $("sliders").appendChild(make("label", { textContent: label })).append(input, output);
}

async function setUp() {
  const { schemes, scenarios, sliders = [], happenings = [] } = await (await fetch("choices")).json();
  const options = (named) => named.map(([value, title]) => make("option", { value, title, textContent: value }));
  $("scheme").append(...options(schemes));
  $("scenario").append(...options(scenarios));
  $("scenario").value = "internal-fault";
  sliders.forEach(addSlider);
  for (const [name, textContent] of happenings) {
    $("happenings").append(make("button", { textContent, onclick: () => command("happen", name) }));
  }
  $("scheme").onchange = () => {
    const scheme = $("scheme").value;
    $("scheme").blur();
    const warning = `Store the scheme ${scheme} in the relay? Protection is off for a moment. ` +
      "A relay that is short of memory restarts, which drops a latched TRIP meanwhile.";
    if (view.plant || confirm(warning)) command("scheme", scheme);
  };
  $("reset").onclick = () => command("reset");
  $("play").onclick = () => command("test", $("scenario").value);
  $("breaker").onclick = () => command("breaker", !view.plant.closed);
  $("slow").onclick = () => command("slow", !view.plant.slow);
  $("switch").onclick = () => (dismissed = dismissed === null ? view.held.event : null);
}

await setUp();
for (;;) {
  try {
    view = await (await fetch("view", { signal: AbortSignal.timeout(5000) })).json();
  } catch {
    view = ENDED;
  }
  // One part that cannot be drawn must not freeze the lamps.
  for (const show of [showFace, showControls, showPicture]) {
    try {
      show();
    } catch (error) {
      reportError(error);
    }
  }
  await new Promise((resolve) => setTimeout(resolve, view === ENDED ? 10 * POLL_MS : POLL_MS));
}
