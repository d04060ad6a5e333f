// One pair's shortest paths, worked out here: a page cannot hold every pair's at every step.

/** Each router's next-hop arcs towards `target`, and the routers from nearest to farthest. */
function nextHops(network, costs, down, target) {
  const distance = network.routers.map(() => Infinity);
  const into = network.routers.map(() => []);
  for (const arc of network.arcs) if (!down.has(arc.id)) into[arc.head].push(arc);
  const hops = network.routers.map(() => []);
  const order = [];
  const open = new Set([target]);
  distance[target] = 0;
  while (open.size) {
    const nearest = [...open].reduce((a, b) => (distance[b] < distance[a] ? b : a));
    open.delete(nearest);
    order.push(nearest);
    for (const arc of into[nearest]) {
      const through = distance[nearest] + costs[arc.id];
      if (through < distance[arc.tail]) {
        distance[arc.tail] = through;
        hops[arc.tail] = [];
        open.add(arc.tail);
      }
      if (through === distance[arc.tail]) hops[arc.tail].push(arc);
    }
  }
  // A border router keeps to its own arc into an exit, whatever another way would cost.
  if (network.routers[target].exit) {
    for (const { tail } of into[target]) hops[tail] = into[target].filter((arc) => arc.tail === tail);
  }
  return { hops, order };
}

/**
 * The arcs that a pair uses, how many paths it has, and the `most` that carry the largest shares.
 * Traffic splits equally at each hop. Parallel links make separate paths.
 */
function pairRoute(network, costs, down, source, target, most) {
  const { hops, order } = nextHops(network, costs, down, target);
  const best = new Map([[target, [{ share: 1, arcs: [] }]]]);
  const counts = new Map([[target, 1]]);
  for (const router of order.slice(1)) {
    const paths = hops[router].flatMap((arc) =>
      best.get(arc.head).map((rest) => ({
        share: rest.share / hops[router].length,
        arcs: [arc, ...rest.arcs],
      })),
    );
    best.set(router, paths.sort((a, b) => b.share - a.share).slice(0, most));
    counts.set(router, hops[router].reduce((sum, arc) => sum + counts.get(arc.head), 0));
  }
  const reached = new Set([source]);
  const used = new Set();
  for (const router of reached) {
    for (const arc of hops[router]) {
      used.add(arc.id);
      reached.add(arc.head);
    }
  }
  return { used, paths: best.get(source) ?? [], count: counts.get(source) ?? 0 };
}
