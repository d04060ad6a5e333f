// The text and lists beside the maps.

/** A label that may wrap after its arrow. */
function breakable(label) {
  return label.split(/(?<=→)/).flatMap((part) => [part, html("wbr")]);
}

/** What a map shows, in a line. */
function describeScene(network, scene) {
  const arcs = busiestArcs(network, scene);
  const peak = scene.utilisation[arcs[0]?.id];
  if (!peak) return "No link carries traffic.";
  const hot = arcs.filter((arc) => isHot(network, arc, scene.utilisation[arc.id])).length;
  const links = ["No link is", "1 link is"][hot] ?? `${hot} links are`;
  const ceiling = network.ceilingText ?? (hot > 1 ? "their ceilings" : "its ceiling");
  const [figure, basis] = scene.means ? ["Highest mean", " on average"] : ["Peak", ""];
  return `${figure} ${percent(peak)} on ${arcs[0].label}. ${links} above ${ceiling}${basis}.`;
}

/** `other` has the utilisations to compare with, which are those of `when`, if there is one. */
function busiestRows(network, scene, other, when) {
  const arcs = busiestArcs(network, scene).slice(0, scene.pair ? 3 : 7);
  const full = Math.max(1, ...other, ...scene.utilisation);
  return arcs.map((arc) => {
    const utilisation = scene.utilisation[arc.id];
    const bar = html("span", { class: `bar band${bandOf(network, arc, utilisation)}` });
    bar.style.width = percent(utilisation / full);
    const compared = when ? `${percent(other[arc.id])} ${when}` : "";
    const parts = [
      html("span", { class: "link" }, ...breakable(arc.label)),
      html("b", {}, percent(utilisation)),
      html("span", { class: "track" }, bar),
      html("small", {}, compared),
    ];
    const marks = { "data-focus": arc.id, "aria-pressed": arc === scene.focus };
    return html("li", {}, html("button", { type: "button", ...marks }, ...parts));
  });
}

function describeRoute(network, title, style, route) {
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
