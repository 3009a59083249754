"""Other tools' descriptions of a skeleton, given as plain data."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

from pintrack.model.skeleton import Skeleton

BODY_EDGE = 1
"""SLEAP's other type of link pairs left with right."""


def skeleton_from(parts: Iterable[object], edges: Iterable[Any] = ()) -> Skeleton:
    """Pass over the edges that cannot be drawn: DeepLabCut's template leaves some in most projects."""
    names = dict.fromkeys(name for name in map(str, parts) if name.strip())
    pairs = (tuple(map(str, edge)) for edge in edges if isinstance(edge, list | tuple) and len(edge) == 2)
    sound = tuple((one, other) for one, other in pairs if one != other and one in names and other in names)
    return Skeleton().merged(Skeleton(tuple(names), sound))


def united(skeletons: Iterable[Skeleton]) -> Skeleton:
    return reduce(Skeleton.merged, skeletons, Skeleton())


def listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def of_coco(category: Mapping[str, Any]) -> Skeleton:
    """Edges count the keypoints from 1, but some tools count from 0 or give names."""
    parts = list(map(str, listed(category.get("keypoints"))))
    edges = [edge for edge in listed(category.get("skeleton")) if isinstance(edge, list)]
    names = dict(enumerate(parts, 0 if any(0 in edge for edge in edges) else 1))
    named = ([names.get(end, "") if isinstance(end, int) else end for end in edge] for edge in edges)
    return skeleton_from(parts, named)


def of_dlc(config: Mapping[str, Any]) -> Skeleton:
    """The `uniquebodyparts` belong to no animal, so they are free points."""
    parts = listed(config.get("bodyparts")) or listed(config.get("multianimalbodyparts"))
    return skeleton_from(parts, listed(config.get("skeleton")))


def of_sleap(graph: Mapping[str, Any], names: Sequence[str] = ()) -> Skeleton:
    """Read jsonpickle's graph, where py/id counts the objects so far. In a .slp, nodes index `names`."""
    graph = graph.get("nx_graph", graph)
    kinds = {"id": str, "source": str, "target": str, "type": int}
    sections = {section: entries for section, entries in graph.items() if section in ("links", "nodes")}
    cells = [
        (kinds[key], value)
        for entries in sections.values()
        for entry in entries
        for key, value in entry.items()
        if key in kinds and isinstance(value, dict)
    ]
    objects: list[object] = list(dict.fromkeys(_defined(value) for _, value in cells if "py/id" not in value))
    counted: dict[type, dict[int, object]] = {kind: dict(enumerate(objects, 1)) for kind in (str, int)}
    if not all(
        isinstance(counted[kind].get(value["py/id"]), kind) for kind, value in cells if "py/id" in value
    ):
        # sleap-io counts nodes and types apart.
        counted = {kind: dict(enumerate((o for o in objects if isinstance(o, kind)), 1)) for kind in counted}

    def resolved(value: Any, kind: type) -> Any:
        if isinstance(value, int):
            return names[value]
        return counted[kind][value["py/id"]] if "py/id" in value else _defined(value)

    found = {
        section: [
            {key: resolved(value, kinds[key]) if key in kinds else value for key, value in entry.items()}
            for entry in entries
        ]
        for section, entries in sections.items()
    }
    links = sorted(found["links"], key=lambda link: link.get("edge_insert_idx", 0))
    edges = [(link["source"], link["target"]) for link in links if link.get("type", BODY_EDGE) == BODY_EDGE]
    ends = [end for edge in edges for end in edge]
    return skeleton_from([*(node["id"] for node in found["nodes"]), *ends], edges)


def _defined(value: Mapping[str, Any]) -> str | int:
    """Return a node's name, or a link's type."""
    if "py/reduce" in value:
        return int(value["py/reduce"][1]["py/tuple"][0])
    state = value.get("py/state", value)
    return str(state["py/tuple"][0] if "py/tuple" in state else state["name"])


def _of_sleap_io(entry: Mapping[str, Any]) -> Skeleton:
    def name(node: Any) -> object:
        return node["name"] if isinstance(node, dict) else node

    edges = (
        (edge["source"], edge["destination"]) if isinstance(edge, dict) else edge
        for edge in listed(entry.get("edges"))
    )
    return skeleton_from(map(name, entry["nodes"]), (list(map(name, edge)) for edge in edges))


def skeletons_in(document: object) -> Iterator[Skeleton]:
    """Look at any depth, since lists of skeletons, data sets and training settings each nest them."""
    waiting, seen = [document], set()
    while waiting:
        value = waiting.pop()
        if not isinstance(value, list | dict) or id(value) in seen:  # YAML may hold a value many times
            continue
        seen.add(id(value))
        if isinstance(value, list):
            waiting += reversed(value)
        elif "bodyparts" in value or "multianimalbodyparts" in value:
            yield of_dlc(value)
        elif isinstance(value.get("nodes"), list):
            yield of_sleap(value) if "links" in value else _of_sleap_io(value)
        elif "categories" in value:
            yield from (of_coco(each) for each in listed(value["categories"]) if isinstance(each, dict))
        else:
            waiting += reversed(value.values())
