"""Abaqus's input files, whose sets of elements become tags. meshio gives sets to the wrong elements
where there are several blocks, and keeps only the last block of nodes."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from mesh_elements import Block, Elements, of_highest_dimension, positions_of
from mesh_faces import Array
from mesh_tags import innermost_groups, listed
from reader_faults import Damaged, Refusal
from text_formats import numbers_in, table_of, text_of

SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
SOLIDS |= dict.fromkeys((8, 20, 27), "hexahedron")
FLATS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
NOT_READ = ("INCLUDE", "NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")
# Each part numbers its nodes and elements anew, so its own number is added in these units.
PART = 1 << 40

Sets = dict[str, list[Array]]


def keywords_of(file: Path) -> Iterator[tuple[str, dict[str, str], list[list[str]]]]:
    """Each keyword, with its options and its rows of data."""
    text = re.sub(r"(?m)^[ \t]*\*\*.*", "", text_of(file.read_bytes()))
    for section in re.split(r"(?m)^[ \t]*\*", text)[1:]:
        head, *lines = section.upper().replace('"', "").split("\n")
        keyword, *options = (word.strip() for word in head.split(","))
        pairs = (option.partition("=") for option in options)
        rows = [row for line in lines if (row := line.replace(",", " ").split())]
        yield keyword, {key.strip(): value.strip() for key, _, value in pairs}, rows


def kind_of(name: str) -> tuple[str, int]:
    """The kind of an element type, and its number of nodes."""
    if found := re.match(r"[A-Z]*C3D(\d+)", name):
        return SOLIDS.get(int(found[1]), name), int(found[1])
    if found := re.match(r"(?:D?CP[SE]G?|[A-Z]*C2D|D?CAX|[MR]3D|SFM3D|D?S|STRI)(\d)", name):
        return FLATS.get(int(found[1]), name), int(found[1])
    is_line = re.match(r"B\d|T\dD|R2D|PIPE|SPRING|DASHPOT|CONN|MASS|ROTARYI", name)
    return "line" if is_line else name, 0


def numbers_of_sets(names: list[str]) -> list[int]:
    """The numbers that end the names, as in EB1 and EB7, if those differ. Else 1, 2 and so on."""
    ends = [int(found[0]) for name in names if (found := re.search(r"\d{1,9}$", name))]
    return ends if len(set(ends)) == len(names) else list(range(1, len(names) + 1))


def tags_from(sets: Sets, ids: Array, notes: list[str]) -> Array:
    """The tag of each element. One that is in no set gets 0."""
    found = {name: positions_of(np.concatenate(parts), ids) for name, parts in sets.items()}
    names = [name for name in found if (found[name] >= 0).any()]
    members = [found[name][found[name] >= 0] for name in names]
    groups = np.repeat(np.arange(1, len(names) + 1), [len(rows) for rows in members])
    places = innermost_groups(
        len(ids), np.concatenate(members), groups, notes, lambda n: names[n - 1]
    )
    used = np.unique(places[places > 0])
    numbers = np.zeros(len(names) + 1, np.int64)
    numbers[used] = numbers_of_sets([names[n - 1] for n in used])
    pairs = [f"{numbers[n]} for {names[n - 1]}" for n in used]
    notes.append(f"the tags are {listed(pairs + ['0 for the rest'] * (0 in places), 12)}")
    return np.asarray(numbers[places])


def read_abaqus(file: Path, wanted: str | None) -> Elements:
    """With None for `wanted`, it gets no tags."""
    nodes, node_ids, blocks = [], [], []
    sources: dict[str, Sets] = {"sections": {}, "sets": {}, "blocks": {}}
    # The sets of the part that is being read, and the offset of each part and instance.
    known: Sets = {}
    offsets: dict[str, int] = {}
    offset, placed = 0, set()
    for keyword, options, rows in keywords_of(file):
        name = options.get("ELSET", "")
        is_moved = keyword in ("INSTANCE", "SYSTEM") and any(numbers_in(r).any() for r in rows)
        is_copy = keyword == "INSTANCE" and options.get("PART") in placed
        if keyword in NOT_READ or "INPUT" in options or is_moved or is_copy:
            raise Refusal(
                f"its *{keyword} takes a mesh from elsewhere, or moves one, which voxemi does not "
                "follow; write one flat input file, without parts and assemblies"
            )
        if keyword == "PART":
            offset = offsets[options["NAME"]] = PART * (len(offsets) + 1)
            known = {}
        elif keyword == "INSTANCE":
            offset = offsets[options["NAME"]] = offsets[options["PART"]]
            placed.add(options["PART"])
        elif keyword in ("END PART", "END INSTANCE"):
            offset = 0
        elif keyword == "NODE" and rows:
            table = table_of([[*row, "0"] for row in rows], 4)
            nodes.append(table[:, 1:])
            node_ids.append(table[:, 0].astype(np.int64) + offset)
        elif keyword == "ELEMENT" and rows:
            kind, size = kind_of(options["TYPE"])
            values = numbers_in([word for row in rows for word in row] if size else ["0"], int)
            if len(values) % (size + 1):
                raise Damaged(f"its last element of the type {options['TYPE']} lacks nodes")
            table = values.reshape(-1, size + 1) + offset
            blocks.append(Block(kind, table[:, 1:], {"id": table[:, 0]}))
            if name:
                for sets in (known, sources["blocks"]):
                    sets.setdefault(name, []).append(table[:, 0])
        elif keyword == "ELSET" and rows:
            start = offsets.get(options.get("INSTANCE", ""), offset)
            if "GENERATE" in options:
                ranges = table_of([[*row, "1"] for row in rows], 3, int)
                parts = [start + np.arange(first, last + 1, step) for first, last, step in ranges]
            else:
                words = [word for row in rows for word in row]
                parts = [start + numbers_in([word for word in words if word.isdigit()], int)]
                parts += [part for word in words for part in known.get(word, [])]
            known.setdefault(name, []).extend(parts)
            if "INTERNAL" not in options:
                sources["sets"].setdefault(name, []).extend(parts)
        elif keyword == "SOLID SECTION" and name in known:
            # Parts often give their sets the same names.
            owner = next((f"{part}." for part in offsets if offsets[part] == offset), "")
            sources["sections"][owner + name] = known[name]
    if not nodes:
        raise Refusal("it has no *NODE, so it is not an Abaqus mesh; save it as .vtu or .msh")

    mesh = Elements(np.concatenate(nodes), of_highest_dimension(blocks))
    ids = np.concatenate([block.arrays.pop("id") for block in mesh.blocks])
    for block in mesh.blocks:
        block.elements = positions_of(block.elements, np.concatenate(node_ids))

    if wanted is None:
        return mesh
    # A source that tells elements apart goes before one that has them all in each set.
    shares = {
        source: {np.isin(ids, np.concatenate(parts)).mean() for parts in sets.values()} - {0}
        for source, sets in sources.items()
    }
    usable = sorted((s for s in sources if shares[s]), key=lambda s: shares[s] == {1})
    if wanted and wanted not in usable:
        raise Refusal(f"it has no tags called {wanted}; set `tags` to one of: {', '.join(usable)}")
    for source in [wanted] if wanted else usable[:1]:
        mesh.add_array(source, tags_from(sources[source], ids, mesh.notes))
    return mesh
