// The dashboard. Whatever comes from the building goes into the page as text, never as markup.
"use strict";

const MOST_CARDS = 48;
const MOST_EVENTS = 5;
const CARD_PARTS = [
  "name", "action", "temperature", "estimate", "setpoint", "up", "down", "faults", "reason", "chart", "estimate-key",
  "preset", "mode", "details", "plan", "plan-text", "plan-figure", "plan-chart", "cheap-key",
  "room", "room-state", "room-text",
];
const ACTIONS = { waiting: "waiting for power" };
const MODEL_STATES = { learning: "still learning", untrusted: "not trusted just now" };
const cards = new Map();
const byId = (id) => document.getElementById(id);
const degrees = (value) => (value == null ? "–" : `${value.toFixed(1)}°`);
const kilowatts = (watts) => `${(watts / 1000).toFixed(1)} kW`;
const ago = (seconds) => (seconds < 60 ? "just now" : `${Math.round(seconds / 60)} min ago`);
// No line may end between a number and its unit.
const unbroken = (text) => text.replace(/(\d) (?=(°C|K|W|kWh|min|h)\b)/g, "$1\u00a0");
let building = null;
let charted = { at: -Infinity, unix: 0 };

async function call(path, body) {
  const token = localStorage.getItem("hypocaust-token");
  const response = await fetch(path, {
    method: body ? "PUT" : "GET",
    headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(8000),
  });
  byId("login").hidden = response.status !== 401;
  if (response.status === 401) throw new Error("It needs its token.");
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function showList(list, messages) {
  if (list.textContent === messages.join("")) return;
  list.replaceChildren(...messages.map((text) => Object.assign(document.createElement("li"), { textContent: text })));
}

function shape(parent, name, attributes, text = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
  Object.entries(attributes).forEach(([key, value]) => node.setAttribute(key, value));
  node.textContent = text;
  return node;
}

// Each line is [values, class]. An area is filled from the floor.
// Each of `shares` is [values from 0 to 1, class, the part of the height that 1 reaches], whatever the axis.
function chart(box, height, times, lines, shares) {
  const values = lines.flatMap((line) => line[0]).filter((value) => value != null);
  box.className = values.length && times.length > 1 ? "plot" : "note";
  if (box.className === "note") return box.replaceChildren("The chart begins after two minutes.");
  const [least, most] = [shares ? Math.min(...values) : 0, Math.max(...values)];
  const rough = Math.max((most - least) / 3, 0.4);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough);
  const low = Math.floor(least / step) * step;
  const high = Math.max(Math.ceil(most / step) * step, low + step);
  const [first, last] = [times[0], times.at(-1)];
  const [x, y] = [(time) => (100 * (time - first)) / (last - first), (value) => (100 * (high - value)) / (high - low)];
  box.replaceChildren();
  const svg = shape(box, "svg", { width: "100%", height, role: "img" });
  for (let level = low; level <= high + step / 2; level += step) {
    shape(svg, "line", { class: "grid", x2: "100%", y1: `${y(level)}%`, y2: `${y(level)}%` });
    shape(svg, "text", { x: -6, y: `${y(level)}%`, dy: 4, "text-anchor": "end" }, +level.toFixed(1));
  }
  // Times are the building's, wherever the reader is.
  const offset = Date.parse(`${building.time.slice(0, 19)}Z`) / 1000 - Math.floor(building.unix);
  const format = last - first > 2 * 86400 ? { month: "short", day: "numeric" } : { timeStyle: "short", hourCycle: "h23" };
  for (const time of [first, (first + last) / 2, last]) {
    const label = new Date(1000 * (time + offset)).toLocaleString([], { ...format, timeZone: "UTC" });
    shape(svg, "text", { x: `${x(time)}%`, y: "100%", dy: 17, "text-anchor": "middle" }, label);
  }
  const plot = shape(svg, "svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", overflow: "visible" });
  const usual = times.slice(1).map((time, i) => time - times[i]).sort((a, b) => a - b)[(times.length - 1) >> 1];
  const shaded = (shares ?? []).map(([parts, kind, reach]) => [parts.map((part) => low + part * reach * (high - low)), `${kind} area share`]);
  for (const [series, kind] of [...shaded, ...lines]) {
    const runs = [];
    series.forEach((value, i) => {
      if (value == null) return;
      if (series[i - 1] == null || times[i] - times[i - 1] > 5 * usual) runs.push([]);
      // A share is that of the time since the point before.
      else if (kind.includes("share")) runs.at(-1).push([x(times[i - 1]), y(value)]);
      runs.at(-1).push([x(times[i]), y(value)]);
    });
    const closed = (run) => (kind.includes("area") ? [[run[0][0], 100], ...run, [run.at(-1)[0], 100]] : run);
    shape(plot, "path", { class: kind, d: runs.map((run) => `M${closed(run).join("L")}`).join("") });
  }
}

async function drawCharts() {
  charted = { at: performance.now(), unix: building.unix };
  const hours = byId("hours").value;
  const load = await call(`api/history?hours=${hours}`);
  const scaled = (series) => series.map((watts) => (watts == null ? null : watts / 1000));
  const total = load.power_w.map((watts, i) => watts + load.other_w[i]);
  const lines = [[total, "heat area"], [load.other_w, "other area"], [load.cap_w, "aim dashed"]];
  chart(byId("power"), 150, load.time, lines.map(([series, kind]) => [scaled(series), kind]));
  for (const [name, card] of cards) {
    const own = await call(`api/history?${new URLSearchParams({ zone: name, hours })}`);
    const temperatures = [[own.setpoint_c, "aim dashed"], [own.estimate_c, "model"], [own.temperature_c, "air"]];
    chart(card.chart, 90, own.time, temperatures, [[own.decided, "heat", 0.25]]);
    card["estimate-key"].hidden = own.estimate_c.every((value) => value == null);
  }
}

function makeCard(zone) {
  const root = byId("zone").content.firstElementChild.cloneNode(true);
  const card = { root, waiting: 0 };
  for (const part of CARD_PARTS) {
    card[part] = root.querySelector(`.${part}`);
  }
  card.name.textContent = zone.name;
  root.querySelectorAll(".controls").forEach((node) => (node.hidden = !zone.offer));
  if (!zone.offer) return card;
  const { verb, min_c, max_c, presets_c } = zone.offer;
  const presets = Object.entries(presets_c).map(([name, value]) => new Option(`${name} ${degrees(value)}`, name));
  card.preset.append(new Option("schedule", "schedule"), new Option("manual", "manual"), ...presets);
  card.mode.append(new Option(verb, verb), new Option("off", "off"), new Option("hands off", "hands_off"));
  // Changes go one after the other, so that the last tap is the one that stands.
  let queue = Promise.resolve();
  const send = (change) => {
    card.waiting += 1;
    queue = queue.then(async () => {
      const answer = await call(`api/zones/${encodeURIComponent(zone.name)}`, change).catch((error) => ({ ...card.zone, error }));
      card.trouble = answer.error && `Not changed: ${answer.error.message}`;
      card.waiting -= 1;
      card.changed = performance.now();
      showZone(card, answer);
    });
  };
  const nudge = (by) => {
    card.wanted = Math.min(max_c, Math.max(min_c, Math.round(2 * card.wanted + by) / 2));
    card.setpoint.textContent = degrees(card.wanted);
    send({ setpoint_c: card.wanted });
  };
  card.up.onclick = () => nudge(1);
  card.down.onclick = () => nudge(-1);
  card.preset.onchange = () => send({ preset: card.preset.value });
  card.mode.onchange = () => send({ mode: card.mode.value });
  return card;
}

function showPlan(card, zone) {
  const { plan } = zone;
  card.plan.hidden = !plan;
  if (!plan) return;
  card["plan-text"].textContent = unbroken(plan.text);
  card["plan-figure"].hidden = !plan.time.length;
  if (!plan.time.length) return;
  card["cheap-key"].textContent = `${plan.cheap_means} hours`;
  const air = [zone.estimate_c ?? zone.temperature_c, ...plan.temperature_c];
  const fromNow = (parts) => [parts[0], ...parts].map(Number);
  const shares = [[fromNow(plan.cheap), "cheap", 1], [fromNow(plan.duty), "heat", 0.4]];
  chart(card["plan-chart"], 70, [building.unix, ...plan.time], [[air, "model"]], shares);
}

function showRoom(card, room) {
  card.room.hidden = !room;
  if (!room) return;
  card["room-state"].textContent = MODEL_STATES[room.state] ?? "";
  showList(card["room-text"], room.text.map(unbroken));
}

function showZone(card, zone) {
  card.zone = zone;
  card.temperature.textContent = degrees(zone.temperature_c);
  card.estimate.textContent = [
    zone.temperature_c != null && zone.reading_age_s != null && `Read ${ago(zone.reading_age_s)}`,
    zone.estimate_c != null && `estimate now ${degrees(zone.estimate_c)}`,
  ].filter(Boolean).join(" · ");
  showList(card.faults, [...zone.faults.map((fault) => fault.message), ...(card.trouble ? [card.trouble] : [])]);
  if (!zone.offer || card.waiting) return;
  card.wanted = zone.setpoint_c;
  card.setpoint.textContent = degrees(zone.setpoint_c);
  const blind = zone.temperature_c == null && zone.action === "idle";
  card.action.textContent = blind ? "no reading" : (ACTIONS[zone.action] ?? zone.action);
  card.action.classList.toggle("running", zone.on);
  if (card.preset.value !== zone.preset) card.preset.value = zone.preset;
  if (card.mode.value !== zone.mode) card.mode.value = zone.mode;
  card.details.textContent = `On at ${degrees(zone.on_at_c)}, off at ${degrees(zone.off_at_c)} · ${zone.energy_kwh.toFixed(1)} kWh`;
  card.reason.textContent = unbroken(zone.reason);
  showPlan(card, zone);
  showRoom(card, zone.room);
}

// A time of the building's, with its date unless that is today.
function localTime(time) {
  return time.slice(0, 10) === building.time.slice(0, 10) ? time.slice(11, 16) : time.slice(0, 16).replace("T", " ");
}

function describeEvent(event) {
  const terms = [
    event.cap_w != null && `at most ${kilowatts(event.cap_w)}`,
    event.setback_k != null && `rooms give way by ${event.setback_k} K`,
  ].filter(Boolean).join(", and ");
  const when = event.active ? "now, until" : `from ${localTime(event.from)} to`;
  return unbroken(`Demand response${event.id == null ? "" : ` “${event.id}”`} ${when} ${localTime(event.to)}: ${terms}.`);
}

function describeLoad() {
  const { cap_w, cap_window } = building;
  const load = kilowatts(building.power_w + building.other_w);
  if (cap_w == null) return load;
  if (!cap_window) return `${load} of ${kilowatts(cap_w)}`;
  const side = cap_window.saved_kwh < 0 ? "over" : "in hand";
  const account = `${Math.abs(cap_window.saved_kwh).toFixed(2)} kWh ${side} until ${localTime(cap_window.until)}`;
  return `${load}, for a mean of ${kilowatts(cap_w)} · ${account}`;
}

function show(asked) {
  document.title = byId("name").textContent = building.name;
  byId("facts").textContent = [
    building.time.slice(0, 16).replace("T", " "),
    building.outdoor_c != null && `${degrees(building.outdoor_c)}C outdoors`,
    building.price_per_kwh != null && `${+building.price_per_kwh.toFixed(3)} per kWh`,
    building.simulated && "simulated",
    building.shadow && "shadow mode: nothing is switched",
  ].filter(Boolean).join(" · ");
  byId("building").hidden = false;
  byId("load").textContent = describeLoad();
  const later = building.events.length > MOST_EVENTS ? [`And ${building.events.length - MOST_EVENTS} more.`] : [];
  showList(byId("events"), [...building.events.slice(0, MOST_EVENTS).map(describeEvent), ...later]);
  showList(byId("faults"), building.faults.map((fault) => fault.message));
  byId("filter").hidden = building.zones.length <= MOST_CARDS;
  let zones = building.zones.filter((zone) => zone.name.toLowerCase().includes(byId("filter").value.toLowerCase()));
  if (zones.length > MOST_CARDS) zones = zones.sort((a, b) => b.faults.length - a.faults.length).slice(0, MOST_CARDS);
  if (zones.length !== cards.size || zones.some((zone) => !cards.has(zone.name))) {
    const kept = zones.map((zone) => [zone.name, cards.get(zone.name) ?? makeCard(zone)]);
    cards.clear();
    kept.forEach(([name, card]) => cards.set(name, card));
    byId("zones").replaceChildren(...kept.map(([, card]) => card.root));
    charted.at = -Infinity;
  }
  zones.filter((zone) => !(cards.get(zone.name).changed > asked)).forEach((zone) => showZone(cards.get(zone.name), zone));
}

async function poll() {
  try {
    const asked = performance.now();
    building = await call("api/status");
    show(asked);
    document.body.classList.remove("stale");
    const due = charted.at === -Infinity || (Math.abs(building.unix - charted.unix) >= 60 && asked - charted.at > 3000);
    // The store's own fault says why there is no history.
    if (due) await drawCharts().catch(() => {});
  } catch (error) {
    document.body.classList.add("stale");
    showList(byId("faults"), [`The controller does not answer. ${error.message}`]);
  }
  setTimeout(poll, 1000);
}

byId("hours").onchange = () => (charted.at = -Infinity);
byId("login").onsubmit = (event) => {
  event.preventDefault();
  localStorage.setItem("hypocaust-token", byId("token").value.trim());
};
poll();
