// The controls of the review page. Names only ever enter the page as text nodes.

const $ = (id) => document.getElementById(id);
const network = JSON.parse($("network").textContent);
network.arcs.forEach((arc, id) => (arc.id = id));
const packed = new DataView(Uint8Array.from(atob(network.cells), (c) => c.charCodeAt(0)).buffer);
const lastStage = network.stages.length - 1;
const map = new NetworkMap($("map"), network, innerWidth < 700 ? 0.55 : 1);
const sides = [["before", 0], ["after", lastStage]]
  .filter(([side]) => $(`map-${side}`))
  .map(([side, stage]) => ({ side, stage, map: new NetworkMap($(`map-${side}`), network, innerWidth < 700 ? 0.48 : 0.68) }));
const state = { both: lastStage > 0, stage: 0, scenario: 0, failure: -1, focus: null, found: null, ends: [] };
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
  const down = new Set(network.failures[failure]?.arcs);
  return { costs, utilisation, down, means: network.means[scenario] };
}

const sceneFor = (stage) => sceneAt(stage, state.scenario, state.failure);

function pairOf([source, target]) {
  if (source === undefined || target === undefined || source === target) return null;
  const route = ({ costs, down }) => pairRoute(network, costs, down, source, target, 4);
  return { before: route(sceneFor(0)), after: route(sceneFor(state.stage || lastStage)) };
}

/** Whatever picks a stage, a link, a router or a pair does so on the single map. */
function update(changes = {}) {
  if (["stage", "focus", "found", "ends"].some((key) => key in changes)) state.both = false;
  Object.assign(state, changes);
  if (state.failure >= 0 && state.stage > 0) state.stage = lastStage;
  const scene = { ...sceneFor(state.stage), ...state, pair: pairOf(state.ends) };
  const other = sceneFor(state.stage ? 0 : lastStage);
  const when = lastStage && (state.stage ? "today" : "after");
  $("network-card").classList.toggle("both", state.both);
  if (!state.both) map.draw(scene);
  $("busiest").replaceChildren(...busiestRows(network, scene, other.utilisation, when));
  $("key-down").hidden = !scene.down.size;
  $("key-drained").hidden = ![...scene.costs, ...other.costs].some((c) => c >= network.drainCost);
  showStage();
  showPair(scene.pair);
}

/** The two ends of the plan, which are also what is printed. */
function drawSides() {
  const traffic = state.scenario ? `Traffic of ${$("scenario").selectedOptions[0].text}.` : "";
  const supposed = [traffic, network.failures[state.failure]?.caption];
  for (const { side, stage, map } of sides) {
    const scene = sceneFor(stage);
    map.draw({ ...scene, unnumbered: stage === 0 });
    $(`about-${side}`).textContent = [...supposed, describeScene(network, scene)].join(" ").trim();
  }
}

function suppose(changes) {
  update(changes);
  $("failure").value = state.failure;
  drawSides();
}

function showStage() {
  $("both").setAttribute("aria-pressed", state.both);
  $("before").setAttribute("aria-pressed", !state.both && state.stage === 0);
  $("after").setAttribute("aria-pressed", !state.both && state.stage === lastStage && lastStage > 0);
  $("both").disabled = lastStage === 0;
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

function showPair(pair) {
  $("source").value = state.ends[0] ?? "";
  $("target").value = state.ends[1] ?? "";
  $("clear").hidden = state.ends.every((router) => router === undefined);
  if (!pair) {
    return $("routes").replaceChildren(html("small", {}, "Or click two routers on the map."));
  }
  const later = state.stage && state.stage < lastStage ? "At this step" : "After";
  $("routes").replaceChildren(
    describeRoute(network, "Today", "old-route", pair.before),
    describeRoute(network, later, "new-route", pair.after),
  );
}

function showTip(event) {
  const arc = network.arcs[event.target.dataset.arc];
  $("tip").hidden = !arc;
  if (!arc) return;
  const { costs, utilisation, down, means } = sceneFor(state.stage);
  const share = `${means ? "A mean of " : ""}${percent(utilisation[arc.id])} of ${arc.capacity}`;
  const ceiling = arc.ownCeiling ? `, ceiling ${arc.ownCeiling}` : "";
  const load = arc.capacity ? share + ceiling : "Outside the area";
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

/** Ctrl and the wheel, or a pinch on a touchpad, zoom about the pointer. */
function onMapWheel(event) {
  if (!event.ctrlKey) return;
  event.preventDefault();
  const frame = $("map").getBoundingClientRect();
  const factor = Math.exp(-Math.max(-50, Math.min(event.deltaY, 50)) / 120);
  const reach = ((1 - 1 / factor) * map.network.width) / frame.width;
  const [x, y] = [event.clientX - frame.left, event.clientY - frame.top];
  if (factor > 1 && map.zoom === MOST_ZOOM) return;
  moveMap(factor, (x - frame.width / 2) * reach, (y - frame.height / 2) * reach);
}

function onMapClick(event) {
  const router = event.target.dataset.router;
  if (router === undefined) return;
  const [source, target] = state.ends;
  const first = source === undefined || target !== undefined;
  update({ ends: first ? [Number(router)] : [source, Number(router)] });
}

/** Buttons anywhere on the page may point the map at an arc, a pair, a step or a failure. */
function onPointingButton(event) {
  const button = event.target.closest("[data-focus], [data-pair], [data-stage], [data-failure]");
  if (!button) return;
  const { focus, pair, stage, failure } = button.dataset;
  const inPanel = $("busiest").contains(button);
  const arc = network.arcs[focus];
  const changes = { focus: inPanel && arc === state.focus ? null : arc, ends: [] };
  if (changes.focus) map.centreOn(arc);
  else map.reset();
  if (pair) changes.ends = pair.split(",").map(Number);
  if (stage) Object.assign(changes, { stage: Number(stage), failure: -1 });
  if (failure) Object.assign(changes, { both: lastStage > 0, failure: Number(failure) });
  suppose(changes);
  if (inPanel) $("busiest").querySelector(`[data-focus="${focus}"]`)?.focus();
  else $("network-card").scrollIntoView({ block: "nearest" });
}

function chooseEnds() {
  const chosen = (id) => ($(id).value === "" ? undefined : Number($(id).value));
  const ends = [chosen("source"), chosen("target")];
  const [first, second] = ends.filter((router) => router !== undefined);
  if (first !== undefined && second === undefined) map.centreOnRouter(first);
  else map.reset();
  update({ ends, focus: null });
}

/** The router of that name, or else the first whose name starts with it, or else contains it. */
function findRouter() {
  const typed = $("find").value.trim();
  const part = typed.toLowerCase();
  const matches = [
    (name) => name === typed,
    (name) => name.toLowerCase() === part,
    (name) => name.toLowerCase().startsWith(part),
    (name) => name.toLowerCase().includes(part),
  ].map((fits) => network.routers.findIndex((router) => fits(router.name)));
  const found = typed ? (matches.find((router) => router >= 0) ?? null) : null;
  if (found === null) map.reset();
  else map.centreOnRouter(found);
  update({ found, focus: null });
  const missing = typed !== "" && found === null;
  $("find").setAttribute("aria-invalid", missing);
  if (missing) $("caption").textContent = `No router’s name contains “${typed}”.`;
  $("map").scrollIntoView({ block: "nearest" });
}

const listeners = [
  ["both", "click", () => update({ both: true, stage: 0 })],
  ...sides.map(({ side, stage }) => [`map-${side}`, "click", () => update({ stage })]),
  ["before", "click", () => update({ stage: 0 })],
  ["after", "click", () => update({ stage: lastStage })],
  ["previous", "click", () => update({ stage: state.stage - 1 })],
  ["next", "click", () => update({ stage: state.stage + 1 })],
  ["stage", "input", () => update({ stage: Number($("stage").value) })],
  ["scenario", "change", () => suppose({ scenario: Number($("scenario").value) })],
  ["failure", "change", () => suppose({ failure: Number($("failure").value) })],
  ["source", "change", chooseEnds],
  ["target", "change", chooseEnds],
  ["find", "input", findRouter],
  ["clear", "click", () => update({ ends: [] })],
  ["zoom-in", "click", () => moveMap(1.6)],
  ["zoom-out", "click", () => moveMap(1 / 1.6)],
  ["zoom-reset", "click", () => moveMap(1 / MOST_ZOOM)],
  ["map", "pointerdown", (event) => (pointer = [event.clientX, event.clientY])],
  ["map", "pointermove", onMapPointer],
  ["map", "pointerleave", () => ($("tip").hidden = true)],
  ["map", "click", onMapClick],
  ["map", "wheel", onMapWheel],
];
for (const [id, type, listener] of listeners) $(id)?.addEventListener(type, listener);
document.addEventListener("click", onPointingButton);

suppose({});
