// The controls of the review page. Names only ever enter the page as text nodes.

const $ = (id) => document.getElementById(id);
const network = JSON.parse($("network").textContent);
network.arcs.forEach((arc, id) => (arc.id = id));
const packed = new DataView(Uint8Array.from(atob(network.cells), (c) => c.charCodeAt(0)).buffer);
const lastStage = network.stages.length - 1;
const map = new NetworkMap($("map"), network, innerWidth < 700 ? 0.55 : 1);
const state = { stage: 0, scenario: 0, failure: -1, focus: null, ends: [] };
let pointer = [0, 0];

/** The network at one stage of the rollout. Failures are routed at the first and last only. */
function sceneAt(stage, scenario = 0, failure = -1) {
  const costs = network.arcs.map((arc) => arc.cost);
  for (const { changes } of network.stages.slice(0, stage + 1)) {
    for (const [arc, cost] of changes) costs[arc] = cost;
  }
  const view = failure < 0 ? stage : network.stages.length + 2 * failure + (stage ? 1 : 0);
  const start = (view * network.scenarios + scenario) * costs.length;
  const utilisation = costs.map((_, arc) => packed.getUint16(2 * (start + arc), true) * network.unit);
  return { costs, utilisation, down: new Set(network.failures[failure]?.arcs) };
}

const sceneFor = (stage) => sceneAt(stage, state.scenario, state.failure);

function pairOf([source, target]) {
  if (source === undefined || target === undefined || source === target) return null;
  const route = ({ costs, down }) => pairRoute(network, costs, down, source, target, 4);
  return { before: route(sceneFor(0)), after: route(sceneFor(state.stage || lastStage)) };
}

function update(changes = {}) {
  Object.assign(state, changes);
  if (state.failure >= 0 && state.stage > 0) state.stage = lastStage;
  const scene = { ...sceneFor(state.stage), ...state, pair: pairOf(state.ends) };
  map.draw(scene);
  showStage();
  showBusiest(scene);
  showPair(scene.pair);
}

function showStage() {
  $("before").setAttribute("aria-pressed", state.stage === 0);
  $("after").setAttribute("aria-pressed", state.stage === lastStage && lastStage > 0);
  $("after").disabled = lastStage === 0;
  $("stage").value = state.stage;
  $("stage").disabled = state.failure >= 0;
  $("previous").disabled = state.failure >= 0 || state.stage === 0;
  $("next").disabled = state.failure >= 0 || state.stage === lastStage;
  const failure = network.failures[state.failure];
  const caption = failure
    ? `${state.stage ? "New" : "Today’s"} costs. ${failure.caption}`
    : network.stages[state.stage].caption;
  $("caption").textContent = caption;
  $("stage").setAttribute("aria-valuetext", caption);
}

/** A label that may wrap after its arrow. */
function breakable(label) {
  return label.split(/(?<=→)/).flatMap((part) => [part, html("wbr")]);
}

function showBusiest(scene) {
  const other = sceneFor(state.stage ? 0 : lastStage).utilisation;
  const arcs = network.arcs
    .filter((arc) => arc.counted && !scene.down.has(arc.id))
    .sort((a, b) => scene.utilisation[b.id] - scene.utilisation[a.id])
    .slice(0, scene.pair ? 3 : 7);
  const full = Math.max(1, ...other, ...scene.utilisation);
  const rows = arcs.map((arc) => {
    const utilisation = scene.utilisation[arc.id];
    const bar = html("span", { class: `bar band${bandOf(network, utilisation)}` });
    bar.style.width = percent(utilisation / full);
    const compared = lastStage ? `${percent(other[arc.id])} ${state.stage ? "today" : "after"}` : "";
    const parts = [
      html("span", { class: "link" }, ...breakable(arc.label)),
      html("b", {}, percent(utilisation)),
      html("span", { class: "track" }, bar),
      html("small", {}, compared),
    ];
    const marks = { "data-focus": arc.id, "aria-pressed": arc === state.focus };
    return html("li", {}, html("button", { type: "button", ...marks }, ...parts));
  });
  $("busiest").replaceChildren(...rows);
}

function describeRoute(title, style, route) {
  const rows = route.paths.map(({ share, arcs }) => {
    const names = [arcs[0].tail, ...arcs.map((arc) => arc.head)].map((r) => network.routers[r].name);
    const known = arcs.every((arc) => arc.delay !== null);
    const delay = arcs.reduce((sum, arc) => sum + arc.delay, 0);
    const figures = percent(share, 0) + (known ? `, ${delay.toFixed(delay < 1 ? 2 : 1)} ms` : "");
    return html("li", {}, names.join(" → "), " ", html("small", {}, figures));
  });
  const more = route.count - rows.length;
  if (more) rows.push(html("li", {}, html("small", {}, `and ${more.toLocaleString("en")} more`)));
  if (!route.count) rows.push(html("li", {}, "No path"));
  const key = html("i", { class: `key ${style}` });
  return html("div", { id: `${style}s` }, html("h4", {}, key, title), html("ul", {}, ...rows));
}

function showPair(pair) {
  $("source").value = state.ends[0] ?? "";
  $("target").value = state.ends[1] ?? "";
  $("clear").hidden = state.ends.every((router) => router === undefined);
  if (!pair) {
    return $("routes").replaceChildren(html("small", {}, "Or click two routers on the map."));
  }
  const later = state.stage && state.stage < lastStage ? "At this step" : "After";
  $("routes").replaceChildren(
    describeRoute("Today", "old-route", pair.before),
    describeRoute(later, "new-route", pair.after),
  );
}

function showTip(event) {
  const arc = network.arcs[event.target.dataset.arc];
  $("tip").hidden = !arc;
  if (!arc) return;
  const { costs, utilisation, down } = sceneFor(state.stage);
  const load = arc.capacity ? `${percent(utilisation[arc.id])} of ${arc.capacity}` : "To an exit";
  const was = costs[arc.id] === arc.cost ? "" : `, ${arc.cost} today`;
  $("tip").replaceChildren(
    html("b", {}, arc.label),
    html("div", {}, down.has(arc.id) ? "Down" : load),
    html("div", {}, `${arc.interface}: cost ${costs[arc.id]}${was}`),
  );
  const frame = $("map").getBoundingClientRect();
  const left = Math.min(event.clientX - frame.left + 14, frame.width - $("tip").offsetWidth);
  Object.assign($("tip").style, { left: `${left}px`, top: `${event.clientY - frame.top + 16}px` });
}

function moveMap(...movement) {
  map.move(...movement);
  update();
}

function onMapPointer(event) {
  const [dx, dy] = [pointer[0] - event.clientX, pointer[1] - event.clientY];
  pointer = [event.clientX, event.clientY];
  if (event.buttons !== 1 || map.zoom === 1) return showTip(event);
  const units = map.network.width / $("map").clientWidth;
  moveMap(1, dx * units, dy * units);
}

function onMapClick(event) {
  const router = event.target.dataset.router;
  if (router === undefined) return;
  const [source, target] = state.ends;
  const first = source === undefined || target !== undefined;
  update({ ends: first ? [Number(router)] : [source, Number(router)] });
}

/** Buttons anywhere on the page may point the map at an arc, a pair or a step. */
function onPointingButton(event) {
  const button = event.target.closest("[data-focus], [data-pair], [data-stage]");
  if (!button) return;
  const { focus, pair, stage } = button.dataset;
  const inPanel = $("busiest").contains(button);
  const arc = network.arcs[focus];
  const changes = { focus: inPanel && arc === state.focus ? null : arc, ends: [] };
  if (changes.focus) map.centreOn(arc);
  else map.reset();
  if (pair) changes.ends = pair.split(",").map(Number);
  if (stage) Object.assign(changes, { stage: Number(stage), failure: ($("failure").value = -1) });
  update(changes);
  if (inPanel) $("busiest").querySelector(`[data-focus="${focus}"]`)?.focus();
  else $("network-card").scrollIntoView({ block: "nearest" });
}

function chooseEnds() {
  const chosen = (id) => ($(id).value === "" ? undefined : Number($(id).value));
  update({ ends: [chosen("source"), chosen("target")], focus: null });
}

function showDialect() {
  for (const lines of document.querySelectorAll("[data-dialect]")) {
    lines.hidden = lines.dataset.dialect !== $("dialect").value;
  }
}

const listeners = [
  ["before", "click", () => update({ stage: 0 })],
  ["after", "click", () => update({ stage: lastStage })],
  ["previous", "click", () => update({ stage: state.stage - 1 })],
  ["next", "click", () => update({ stage: state.stage + 1 })],
  ["stage", "input", () => update({ stage: Number($("stage").value) })],
  ["scenario", "change", () => update({ scenario: Number($("scenario").value) })],
  ["failure", "change", () => update({ failure: Number($("failure").value) })],
  ["source", "change", chooseEnds],
  ["target", "change", chooseEnds],
  ["clear", "click", () => update({ ends: [] })],
  ["zoom-in", "click", () => moveMap(1.6)],
  ["zoom-out", "click", () => moveMap(1 / 1.6)],
  ["zoom-reset", "click", () => moveMap(1 / MOST_ZOOM)],
  ["map", "pointerdown", (event) => (pointer = [event.clientX, event.clientY])],
  ["map", "pointermove", onMapPointer],
  ["map", "pointerleave", () => ($("tip").hidden = true)],
  ["map", "click", onMapClick],
  ["dialect", "change", showDialect],
];
for (const [id, type, listener] of listeners) $(id)?.addEventListener(type, listener);
document.addEventListener("click", onPointingButton);

update();
new NetworkMap($("printed-before"), network, 0.72).draw(sceneAt(0));
if (lastStage) new NetworkMap($("printed-after"), network, 0.72).draw(sceneAt(lastStage));
