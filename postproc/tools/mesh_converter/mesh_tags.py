"""Finds the one tag of each element among a file's arrays and groups."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from mesh_elements import Block
from mesh_faces import Array
from reader_faults import Refusal


def listed(items: Sequence[Any], most: int = 8) -> str:
    return ", ".join(map(str, items[:most])) + ", ..." * (len(items) > most)


def tag_arrays(block: Block) -> list[str]:
    return [
        name
        for name, values in block.arrays.items()
        if values.size == len(block.elements) and np.array_equal(values, np.round(values))
    ]


def choose_tags(arrays: dict[str, Array], wanted: str) -> str:
    # gmsh numbers its geometry's parts too, which are tags only on request.
    fitting = [n for n in arrays if (n == wanted if wanted else n != "gmsh:geometrical")]
    # Formats that must have a tag get 0 from their writer where the user has set none.
    is_unset = not wanted and len(arrays) > 1 and not any(arrays[n].any() for n in fitting)
    if len(fitting) == 1 and not is_unset:
        return fitting[0]
    if not arrays:
        raise Refusal(
            "it has no array of tags; save a whole number for each element that says which cell "
            "it is in (in gmsh, define physical groups; in TetGen, regions, with -A)"
        )
    problem = f"it has no array of tags called {wanted}; " if wanted else ""
    if "gmsh:geometrical" in arrays and not wanted and (is_unset or not fitting):
        problem = "it has no physical groups; define some, or "
    choices = (
        f"{name} (with {listed(np.unique(arrays[name]).astype(int).tolist())})"
        for name in sorted(arrays)
        if arrays[name].any() or not any(values.any() for values in arrays.values())
    )
    raise Refusal(f"{problem}set `tags` to the array that has them, out of: {', '.join(choices)}")


def innermost_groups(
    size: int, members: Array, groups: Array, notes: list[str], name: Callable[[int], str] = str
) -> Array:
    """The group of each of `size` elements, or 0, where `members[n]` is in `groups[n]`. Of groups
    that lie within each other, such as all cells and one cell, the smallest counts."""
    from scipy.sparse import coo_matrix

    numbers, firsts, which = np.unique(groups, return_index=True, return_inverse=True)
    table = coo_matrix((np.ones(len(members), bool), (members, which)), (size, len(numbers)))
    belongs = table.tocsc().astype(np.int64)
    common, sizes = (belongs.T @ belongs).tocoo(), np.diff(belongs.indptr)
    if (crossed := common.data < np.minimum(sizes[common.row], sizes[common.col])).any():
        one, other = sorted(numbers[[common.row[crossed][0], common.col[crossed][0]]])
        raise Refusal(
            f"the groups {name(one)} and {name(other)} share {common.data[crossed][0]} element(s), "
            "and neither lies within the other; put each element in one group, or set `tags` to "
            "another array"
        )
    tags = np.zeros(size, np.int64)
    for n in np.lexsort((firsts, sizes))[::-1]:
        tags[belongs.indices[belongs.indptr[n] : belongs.indptr[n + 1]]] = numbers[n]
    if (shared := np.unique(common.row[common.row != common.col])).size:
        notes.append(
            f"the groups {listed([name(n) for n in numbers[shared]])} share elements, and each "
            "element takes the smallest group that it is in"
        )
    return tags
