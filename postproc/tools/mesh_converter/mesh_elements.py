"""Elements as a file lists them."""

from dataclasses import dataclass, field

import numpy as np
from mesh_faces import Array
from reader_faults import Refusal

NO_AREA = ("vertex", "line", "polyvertex", "polyline")
# By the start of meshio's or XDMF's name for a kind: its dimension, and its number of corners.
KINDS = {
    "triangle": (2, 3),
    "quad": (2, 4),
    "polygon": (2, None),
    "tetra": (3, 4),
    "pyramid": (3, 5),
    "wedge": (3, 6),
    "hexahedron": (3, 8),
}


@dataclass
class Block:
    """Elements of one kind, with the arrays that have a value for each."""

    kind: str
    elements: Array
    arrays: dict[str, Array] = field(default_factory=dict)

    def _form(self) -> tuple[int, int | None]:
        for start, form in KINDS.items():
            if self.kind.startswith(start):
                return form
        raise Refusal(
            f"it has elements of the kind {self.kind}, which voxemi does not read; mesh it with "
            "tetrahedra, hexahedra, wedges or pyramids, or in 2D with triangles or quadrilaterals"
        )

    @property
    def dimension(self) -> int:
        return self._form()[0]

    @property
    def corners(self) -> Array:
        """An element of higher order lists its corners first."""
        return self.elements[:, : self._form()[1]].astype(np.int64)


@dataclass
class Elements:
    points: Array
    blocks: list[Block]
    notes: list[str] = field(default_factory=list)

    def add_array(self, name: str, values: Array) -> None:
        """`values` runs through all blocks."""
        ends = np.cumsum([len(block.elements) for block in self.blocks])
        for block, part in zip(self.blocks, np.split(values, ends[:-1]), strict=True):
            block.arrays[name] = part


def of_highest_dimension(blocks: list[Block]) -> list[Block]:
    blocks = [b for b in blocks if len(b.elements) and not b.kind.startswith(NO_AREA)]
    if not blocks:
        raise Refusal("it has no elements with an area or a volume; mesh it, and export it again")
    highest = max(block.dimension for block in blocks)
    return [block for block in blocks if block.dimension == highest]


def join_blocks(blocks: list[Block]) -> list[Block]:
    """One block for each kind."""
    kinds: dict[str, list[Block]] = {}
    for block in blocks:
        kinds.setdefault(block.kind, []).append(block)
    return [
        Block(
            kind,
            np.concatenate([block.elements for block in alike]),
            {name: np.concatenate([b.arrays[name] for b in alike]) for name in alike[0].arrays},
        )
        for kind, alike in kinds.items()
    ]


def positions_of(wanted: Array, ids: Array) -> Array:
    """Where in `ids` each wanted one is, or -1."""
    order = np.argsort(ids)
    found = order[np.searchsorted(ids, wanted, sorter=order).clip(max=len(ids) - 1)]
    return np.where(ids[found] == wanted, found, -1)
