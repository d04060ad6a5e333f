"""Where routers go on the map: by their coordinates, or else by the shape of the network."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.network import Network

WIDTH, HEIGHT = 1000.0, 680.0
_MARGIN = 56.0
_LEAST_HEIGHT = 420.0
# With more routers than this, room for their names matters more than a country's true shape.
_CROWD = 30


@dataclass(frozen=True, eq=False)
class Layout:
    """`points[router]` is (x, y) on a canvas of WIDTH by `height`, with y growing downwards."""

    points: Floats
    height: float


def lay_out(network: Network) -> Layout:
    """Geographic if most routers have coordinates; the others then go near their neighbours."""
    degrees = np.array([(r.longitude, r.latitude) for r in network.routers], dtype=np.float64)
    known = ~np.isnan(degrees.sum(axis=1))
    # Files that have no coordinates often give every router the same ones.
    geographic = bool(known.mean() > 0.5) and len(np.unique(degrees[known], axis=0)) > 1
    hops = _hops(network)
    if geographic:
        points = _near_neighbours(_project(degrees[known]), known, hops)
        points = _stretched(points) if len(points) > _CROWD else points
    else:
        points = _by_stress(hops)
    points = _fit(_spread(_fit(points)))
    height = max(float(np.ptp(points[:, 1])) + 2 * _MARGIN, _LEAST_HEIGHT)
    return Layout(points + np.array([WIDTH, height]) / 2, height)


def _hops(network: Network) -> Floats:
    """Hop counts in either direction. Routers with no path between them count as far apart."""
    size = len(network.routers)
    links = coo_array((np.ones(len(network.arcs)), (network.tails, network.heads)), (size, size))
    hops = shortest_path(links.tocsr(), directed=False, unweighted=True)
    return np.asarray(np.minimum(hops, hops[np.isfinite(hops)].max() + 1))


def _project(degrees: Floats) -> Floats:
    """Equirectangular, cut at the widest gap so that a Pacific network stays in one piece."""
    longitudes, latitudes = degrees.T
    ordered = np.sort(longitudes % 360)
    west = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    squeeze = max(float(np.cos(np.radians(latitudes.mean()))), 0.2)
    return np.column_stack([(longitudes % 360 - west) % 360 * squeeze, -latitudes])


def _near_neighbours(placed: Floats, known: Bools, hops: Floats) -> Floats:
    points = np.zeros((len(known), 2))
    points[known] = placed
    pull = hops[~known][:, known] ** -6.0
    points[~known] = pull @ placed / pull.sum(axis=1, keepdims=True)
    return points


def _by_stress(hops: Floats) -> Floats:
    """Stress majorisation: distances on the page come close to hop counts.

    networkx's Kamada–Kawai layout aims at the same, but is too slow for hundreds of routers.
    """
    size = len(hops)
    if size < 3:
        return np.column_stack([np.arange(size, dtype=np.float64), np.zeros(size)])
    centred = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-(centred - centred.mean(axis=1, keepdims=True)) / 2)
    points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + _jitter(size) / 100
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    solve = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / size)
    for _ in range(80):
        pull = weights * hops / np.maximum(cdist(points, points), 1e-9)
        points = solve @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    _, _, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return _stretched(points @ axes.T)


def _stretched(points: Floats) -> Floats:
    """To use the page, though not out of recognition."""
    room = np.array([WIDTH, HEIGHT]) - 2 * _MARGIN
    stretch = room / np.maximum(np.ptp(points, axis=0), 1e-9)
    return np.asarray(points * np.minimum(stretch, 1.6 * stretch.min()))


def _fit(points: Floats) -> Floats:
    """Centred on the origin, and as large as the canvas allows."""
    low, high = points.min(axis=0), points.max(axis=0)
    room = np.array([WIDTH, HEIGHT]) - 2 * _MARGIN
    return np.asarray((points - (low + high) / 2) * (room / np.maximum(high - low, 1e-9)).min())


def _spread(points: Floats) -> Floats:
    """Pushes routers apart until each can be seen, such as those of one site."""
    least = min(60.0, 0.5 * np.sqrt(WIDTH * HEIGHT / len(points)))
    points = points + _jitter(len(points)) / 100
    for _ in range(100):
        first, second = cKDTree(points).query_pairs(0.98 * least, output_type="ndarray").T
        if not len(first):
            break
        apart = points[first] - points[second]
        length = np.maximum(np.linalg.norm(apart, axis=1, keepdims=True), 1e-9)
        push = apart / length * (least - length) / 3
        np.add.at(points, first, push)
        np.add.at(points, second, -push)
    return points


def _jitter(size: int) -> Floats:
    """Separates routers that would otherwise coincide, the same way every time."""
    return np.random.default_rng(0).normal(size=(size, 2))
