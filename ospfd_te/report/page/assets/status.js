// The map of the status page. The link that was chosen stays so when the page renews itself.

let chosenLink = null;

/** Makes the canvas as wide as its room, so that a tall network fills a phone. Returns its scale. */
function fit(network, room) {
  const places = network.routers.map((router) => router.x);
  const [left, right] = [Math.min(...places), Math.max(...places)];
  const size = Math.min((room - 70) / (right - left || 1), 540 / network.height);
  network.width = room / size;
  for (const router of network.routers) router.x += (network.width - left - right) / 2;
  return size;
}

function drawNow() {
  const data = document.getElementById("network");
  if (!data) return;
  const network = JSON.parse(data.textContent);
  network.arcs.forEach((arc, id) => (arc.id = id));
  const element = document.getElementById("map");
  const buttons = [...document.querySelectorAll("[data-link]")];
  network.leading = buttons.slice(0, 3).map((button) => Number(button.dataset.arc));
  const map = new NetworkMap(element, network, fit(network, element.clientWidth));
  let focus = null;
  for (const button of buttons) {
    const isChosen = button.dataset.link === chosenLink;
    button.setAttribute("aria-pressed", isChosen);
    if (isChosen) focus = network.arcs[button.dataset.arc];
  }
  if (focus) map.centreOn(focus);
  const { utilisation } = network;
  const down = new Set(network.down);
  map.draw({ utilisation, down, focus, costs: network.arcs.map((arc) => arc.cost) });
  for (const path of element.querySelectorAll("[data-arc]")) {
    const arc = network.arcs[path.dataset.arc];
    const load = down.has(arc.id) ? "down" : `${percent(utilisation[arc.id])} of ${arc.capacity}`;
    if (arc.capacity) path.append(svg("title", {}, `${arc.label}: ${load}, cost ${arc.cost}`));
  }
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("[data-link]")?.dataset.link;
  if (link === undefined) return;
  chosenLink = link === chosenLink ? null : link;
  drawNow();
  document.getElementById("map")?.scrollIntoView({ block: "nearest" });
});
document.addEventListener("renewed", drawNow);
addEventListener("resize", drawNow);
drawNow();
