// Draws the network. Each half of a link is the direction that leaves the router at its end.

const BAND_WIDTHS = [2.6, 3.6, 4.8, 6.6, 8.4];
const MOST_ZOOM = 16;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function percent(share, digits = 1) {
  return `${(100 * share).toFixed(digits)}%`;
}

function isHot(network, arc, utilisation) {
  return utilisation > network.ceilings[arc.id] + 1e-9;
}

/** A link's own ceiling takes the place of the edge between blue and amber. */
function bandOf(network, arc, utilisation) {
  const band = network.bands.filter((edge) => utilisation > edge + 1e-9).length;
  if (!arc.ownCeiling || band === 4) return band;
  return isHot(network, arc, utilisation) ? 3 : Math.min(band, 2);
}

function busiestArcs(network, scene) {
  return network.arcs
    .filter((arc) => arc.counted && !scene.down.has(arc.id))
    .sort((a, b) => scene.utilisation[b.id] - scene.utilisation[a.id]);
}

/** Hands out space for labels, first come first served. */
class Room {
  constructor(width, height) {
    Object.assign(this, { width, height, taken: [] });
  }

  take(x, y, width, height) {
    this.taken.push([x, y, width, height]);
    return [x, y];
  }

  /** Takes the first of these centres at which a box fits, if there is one. */
  find(centres, width, height) {
    const free = centres.find(
      ([x, y]) =>
        Math.min(x, this.width - x) >= width / 2 &&
        Math.min(y, this.height - y) >= height / 2 &&
        this.taken.every(
          ([u, v, w, h]) => 2 * Math.abs(x - u) >= width + w || 2 * Math.abs(y - v) >= height + h,
        ),
    );
    return free && this.take(...free, width, height);
  }

  /** The free place nearest to a point, for a label that has to be shown. A full map overlaps. */
  nearest([x, y], width, height) {
    for (let radius = 24; radius < Math.max(this.width, this.height); radius += 10) {
      const ring = Array.from({ length: 24 }, (_, hour) => (hour * Math.PI) / 12);
      const centres = ring.map((angle) => [x + radius * Math.cos(angle), y + radius * Math.sin(angle)]);
      const centre = this.find(centres, width, height);
      if (centre) return centre;
    }
    return [x, y];
  }

  holds([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }
}

class NetworkMap {
  /** A `size` under 1 shrinks the distances, so that labels stay legible on a small map. */
  constructor(element, network, size = 1) {
    const [width, height] = [network.width * size, network.height * size];
    const routers = network.routers.map((r) => ({ ...r, x: r.x * size, y: r.y * size }));
    Object.assign(this, { element, size, network: { ...network, width, height, routers } });
    element.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `600 14px ${getComputedStyle(document.body).fontFamily}`;
    this.reset();
  }

  reset() {
    this.zoom = 1;
    this.centre = [this.network.width / 2, this.network.height / 2];
  }

  /** Zooms by a factor and moves by canvas units, keeping the view on the map. */
  move(factor, dx = 0, dy = 0) {
    const { width, height } = this.network;
    const centre = [this.centre[0] + dx / this.zoom, this.centre[1] + dy / this.zoom];
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    this.centre = [width, height].map((size, axis) => {
      const half = size / 2 / this.zoom;
      return Math.min(Math.max(centre[axis], half), size - half);
    });
  }

  /** Brings an arc to the middle, close enough to be told from its neighbours. */
  centreOn(arc) {
    const [tail, head] = [arc.tail, arc.head].map((router) => this.network.routers[router]);
    const length = Math.hypot(head.x - tail.x, head.y - tail.y);
    this.centre = [(tail.x + head.x) / 2, (tail.y + head.y) / 2];
    this.zoom = 1;
    this.move(Math.min(130 / length, Math.sqrt(this.network.routers.length / 25)));
  }

  /** Brings a router to the middle, close enough for its neighbours to be named. */
  centreOnRouter(router) {
    const { x, y } = this.network.routers[router];
    this.centre = [x, y];
    this.zoom = 1;
    this.move(Math.sqrt(this.network.routers.length / 20) / this.size);
  }

  /** How heavy marks are: lighter where the view holds many routers. */
  get weight() {
    const inView = this.network.routers.length / (this.zoom * this.size) ** 1.5;
    return Math.min(Math.max(Math.sqrt(36 / inView), 0.42), 1.25);
  }

  at(router) {
    const { x, y } = this.network.routers[router];
    return [
      (x - this.centre[0]) * this.zoom + this.network.width / 2,
      (y - this.centre[1]) * this.zoom + this.network.height / 2,
    ];
  }

  /** A function from (share of the way, distance to the right) to a point beside an arc. */
  along(arc) {
    const [[x, y], [u, v]] = [this.at(arc.tail), this.at(arc.head)];
    const length = Math.hypot(u - x, v - y) || 1;
    const [dx, dy] = [(u - x) / length, (v - y) / length];
    const lane = arc.lane * 10 * this.weight;
    const point = (share, side = 0) => [
      x + dx * length * share - dy * (lane + side),
      y + dy * length * share + dx * (lane + side),
    ];
    return { point, length, across: [-dy, dx] };
  }

  /**
   * `scene` has `utilisation` and `costs` by arc, the set of arcs that are `down`, and
   * optionally a `focus` arc, a `found` router, and a `pair` with its `ends` and its `before` and
   * `after` routes. An `unnumbered` scene leaves out the numbers of the changes.
   */
  draw(scene) {
    const quietFirst = [...this.network.arcs].sort(
      (a, b) => scene.utilisation[a.id] - scene.utilisation[b.id],
    );
    const { labels, named } = this.labels(scene, busiestArcs(this.network, scene));
    const routers = this.network.routers.map((_, r) => this.router(r, scene, named.get(r)));
    this.element.replaceChildren(
      svg("g", {}, ...(scene.focus ? [this.line(scene.focus, "focus", 22)] : [])),
      svg("g", { class: scene.pair ? "faded" : "" }, ...quietFirst.map((a) => this.arc(a, scene))),
      svg("g", {}, ...this.routes(scene.pair)),
      svg("g", {}, ...routers),
      svg("g", { class: "labels" }, ...labels),
    );
  }

  line(arc, style, width, end = 1) {
    const { point } = this.along(arc);
    const d = `M${point(0)}L${point(end)}`;
    return svg("path", { d, class: style, "stroke-width": width, "data-arc": arc.id });
  }

  arc(arc, scene) {
    const end = arc.paired ? 0.5 : 1;
    if (scene.down.has(arc.id)) return this.line(arc, "down", 2.4, end);
    if (arc.capacity === null) return this.line(arc, "to-exit", 1.5);
    const band = bandOf(this.network, arc, scene.utilisation[arc.id]);
    if (scene.costs[arc.id] >= this.network.drainCost && !scene.utilisation[arc.id]) {
      return this.line(arc, "drained", 2.4, end);
    }
    // Quiet links thin out faster than busy ones, so that a large map still shows its trouble.
    const half = (BAND_WIDTHS[band] * this.weight ** [1.2, 0.8, 0.55, 0.35, 0.35][band]) / 2;
    const { point, length } = this.along(arc);
    const tip = end - (arc.paired ? 0.6 : 7 * this.weight) / length;
    const neck = Math.max(tip - (3.4 * half) / length, 0);
    const side = [[0, half], [neck, half], [neck, 1.9 * half]];
    const outline = [...side, [tip, 0], ...side.map(([s, w]) => [s, -w]).reverse()];
    const d = `M${outline.map((corner) => point(...corner)).join("L")}Z`;
    return svg("path", { d, class: `arc band${band}`, "data-arc": arc.id });
  }

  routes(pair) {
    if (!pair) return [];
    const lines = (route, style, width) =>
      [...route.used].map((arc) => this.line(this.network.arcs[arc], style, width));
    return [...lines(pair.before, "old-route", 11), ...lines(pair.after, "new-route", 4)];
  }

  router(router, scene, named) {
    const { name, exit } = this.network.routers[router];
    const [x, y] = this.at(router);
    const chosen = scene.ends?.includes(router) || scene.found === router;
    const weight = named ? Math.max(this.weight, 0.75) : this.weight;
    const r = chosen ? 9 : 6.2 * weight;
    const shape = exit
      ? ["rect", { x: x - r, y: y - r, width: 2 * r, height: 2 * r }]
      : ["circle", { cx: x, cy: y, r }];
    const style = { class: `router ${chosen ? "chosen" : named ? "named" : ""}`, "stroke-width": 1.7 * weight };
    return svg(shape[0], { ...shape[1], ...style, "data-router": router }, svg("title", {}, name));
  }

  /**
   * The labels, and the routers that got their names. The busiest link, the changes and whatever
   * the reader chose always have theirs while they are in view. Others are added where they fit.
   */
  labels(scene, busiestFirst) {
    const { routers, arcs, height, width, leading = [] } = this.network;
    const room = new Room(width, height);
    const hot = busiestFirst.filter((arc) => isHot(this.network, arc, scene.utilisation[arc.id]));
    const first = [busiestFirst[0], scene.focus].filter((arc) => busiestFirst.includes(arc));
    const others = scene.pair ? [] : [...hot.slice(0, 6), ...leading.map((arc) => arcs[arc])];
    const marked = [...new Set([...first, ...others])].filter((arc) => !scene.down.has(arc.id));
    const changed = scene.unnumbered ? [] : arcs.filter((arc) => arc.change);
    const routed = scene.pair ? [...scene.pair.before.used, ...scene.pair.after.used] : [];
    const ends = (some) => some.flatMap((arc) => [arc.tail, arc.head]);
    const needed = new Set([scene.found ?? [], scene.ends ?? [], ends(first)].flat());
    needed.delete(undefined);
    const wanted = new Set([...needed, ...ends([...routed.map((arc) => arcs[arc]), ...marked, ...changed])]);
    if (this.weight > 0.8) routers.forEach((_, router) => wanted.add(router));
    for (const router of wanted) room.take(...this.at(router), 12 * this.weight, 12 * this.weight);
    for (const arc of [...first, ...(scene.pair ? [] : hot.slice(0, 30))]) this.keepClear(arc, room);

    const figure = (arc) => this.figure(arc, scene.utilisation[arc.id], room, first.includes(arc));
    const named = new Map();
    const name = (router) => named.set(router, this.name(router, room, needed.has(router)));
    const labels = marked.filter((arc) => first.includes(arc)).map(figure);
    needed.forEach(name);
    labels.push(...changed.map((arc) => this.badge(arc, room)));
    labels.push(...marked.filter((arc) => !first.includes(arc)).map(figure));
    [...wanted].filter((router) => !needed.has(router)).forEach(name);
    const shown = [...labels, ...named.values()].filter(Boolean);
    const ties = shown.filter(({ tie }) => tie).map(({ tie }) => svg("path", { class: "tie", d: `M${tie.join("L")}` }));
    return { labels: [...ties, ...shown.map(({ mark }) => mark)], named };
  }

  /** A point of an arc that is in view, near its router if that can be. */
  anchor(arc, room) {
    const { point } = this.along(arc);
    const shares = Array.from({ length: arc.paired ? 25 : 50 }, (_, step) => step / 50);
    return [0.25, ...shares].map((share) => point(share)).find((place) => room.holds(place));
  }

  keepClear(arc, room) {
    const { point, length } = this.along(arc);
    const step = Math.max(8 / length, 0.02);
    for (let share = step; share <= (arc.paired ? 0.5 : 1); share += step) {
      room.take(...point(share), 6, 6);
    }
  }

  /** A change's number: on its link where there is room, or else tied to it by a line. */
  badge(arc, room) {
    const { point, length } = this.along(arc);
    const anchor = this.anchor(arc, room);
    if (!anchor) return null;
    const beside = [19, -19].flatMap((side) => [point(0.25, side), point(0, side)]);
    const spots = length > 100 ? [anchor, ...beside] : beside;
    const [x, y] = room.find(spots, 21, 21) ?? room.nearest(anchor, 21, 21);
    const marks = [svg("circle", { cx: x, cy: y, r: 10 }), svg("text", { x, y }, arc.change)];
    return { mark: svg("g", { class: "badge" }, ...marks), tie: [[x, y], anchor] };
  }

  /** A link's utilisation, beside it. One that is `needed` goes farther off if it has to. */
  figure(arc, utilisation, room, needed) {
    const { point, across } = this.along(arc);
    const anchor = this.anchor(arc, room);
    const text = percent(utilisation, 0);
    const width = this.ruler.measureText(text).width + 12;
    const clear = 9 + Math.abs(across[0]) * (width / 2) + Math.abs(across[1]) * 11;
    const spots = [0.3, 0.55, 0.05].flatMap((share) => [point(share, clear), point(share, -clear)]);
    const centre = anchor && (room.find(spots, width, 22) ?? (needed && room.nearest(anchor, width, 22)));
    if (!centre) return null;
    const box = svg("rect", { x: -width / 2, y: -11, width, height: 22, rx: 5 });
    const style = `figure band${bandOf(this.network, arc, utilisation)}`;
    const place = { class: style, transform: `translate(${centre})`, "data-figure": arc.id };
    return { mark: svg("g", place, box, svg("text", {}, text)), tie: [centre, anchor] };
  }

  /** A router's name, on the side where it is farthest from the router's links. */
  name(router, room, needed) {
    const { routers, arcs } = this.network;
    const full = [...routers[router].name];
    const text = full.length > 26 ? `${full.slice(0, 25).join("")}…` : full.join("");
    const width = this.ruler.measureText(text).width + 4;
    const [x, y] = this.at(router);
    if (!room.holds([x, y])) return null;
    const links = arcs
      .filter((arc) => arc.tail === router || arc.head === router)
      .map((arc) => this.at(arc.tail + arc.head - router))
      .map(([u, v]) => Math.atan2(v - y, u - x));
    const crowding = (angle) => Math.max(...links.map((link) => Math.cos(link - angle)));
    const gap = 6.2 * Math.max(this.weight, 0.75) + 4;
    const sides = [6, 2, 0, 4, 7, 5, 1, 3]
      .map((eighth) => (eighth * Math.PI) / 4)
      .sort((a, b) => crowding(a) - crowding(b))
      .map((angle) => [Math.cos(angle), Math.sin(angle)]);
    const spots = [gap, gap + 9].flatMap((r) =>
      sides.map(([c, s]) => [x + c * r + (Math.round(c) * width) / 2, y + s * r + Math.round(s) * 9]),
    );
    const beside = room.find(spots, width, 17);
    const centre = beside ?? (needed && room.nearest([x, y], width, 17));
    if (!centre) return null;
    const mark = svg("text", { class: "name", x: centre[0], y: centre[1] }, text);
    return { mark, tie: beside ? null : [centre, [x, y]] };
  }
}
