"""Gathers a CellML model's components from its files, and joins their connected variables."""

from dataclasses import dataclass, field
from typing import Any

from cellml_document import Document, lineage, tag
from cellml_units import Unit, find_unit
from equations import ModelError

MOST_COMPONENTS = 10000


@dataclass(eq=False)
class Declaration:
    """A <variable> of one component."""

    component: "Component"
    element: Any
    unit: Unit
    # The declarations that are connected to this one, itself included. They all share this list.
    joined: list["Declaration"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.component.name}.{self.element.get('name')}"

    @property
    def is_input(self) -> bool:
        return "in" in map(self.element.get, ("public_interface", "private_interface"))

    def has_interface(self, side: str) -> bool:
        direction = self.element.get(f"{side}_interface")
        return direction in ("in", "out") or side in self.element.get("interface", "")


class Component:
    def __init__(self, document: Document, element: Any, name: str) -> None:
        self.document, self.element, self.name = document, element, name
        for child in document.children(element, "reaction") + document.children(element, "reset"):
            raise document.error(
                child,
                f"{name} has a <{tag(child)}>, which is not supported; a model must be explicit "
                "differential equations",
            )
        self.variables: dict[str, Declaration] = {}
        for key, variable in document.by_name("variable", element).items():
            unit = find_unit(document, variable, document.attribute(variable, "units"))
            self.variables[key] = Declaration(self, variable, unit)
            self.variables[key].joined.append(self.variables[key])

    def variable(self, name: str, document: Document, user: Any) -> Declaration:
        if name not in self.variables:
            raise document.error(
                user, f"{self.name} has no variable {name}; declare it, or correct that name"
            )
        return self.variables[name]


class Assembly:
    def __init__(self, document: Document) -> None:
        self.components: list[Component] = []
        self.taken = set(document.components)
        self.include(document, {name: name for name in document.components})

    def include(self, document: Document, names: dict[str, str]) -> dict[str, Component]:
        """Adds some of a file's components under new names, with the connections among them."""
        included = {}
        for name, new_name in names.items():
            element = document.components[name]
            if origin := document.origin(element):
                included[name] = self.include(origin[0], self.family(*origin, new_name))[origin[1]]
            else:
                included[name] = Component(document, element, new_name)
                self.components.append(included[name])
            if len(self.components) > MOST_COMPONENTS:
                raise ModelError(f"it has over {MOST_COMPONENTS} components; import fewer")
        for connection in document.children(document.root, "connection"):
            connect(document, connection, included)
        return included

    def family(self, document: Document, head: str, new_name: str) -> dict[str, str]:
        """New names for an imported component and those inside it, which keep theirs if free."""
        names = {head: new_name}
        for name in document.components:
            if head in lineage(name, document.parents)[1:]:
                names[name] = name
                while names[name] in self.taken:
                    names[name] = f"{new_name}_{names[name]}"
                self.taken.add(names[name])
        return names


def connect(document: Document, connection: Any, included: dict[str, Component]) -> None:
    ends = [*document.children(connection, "map_components"), connection][0]
    one, two = (document.component_name(ends, f"component_{n}") for n in (1, 2))
    if one not in included or two not in included:
        return
    above = document.parents.get(one), document.parents.get(two)
    sides = "private" if above[1] == one else "public", "private" if above[0] == two else "public"
    if one == two or (above[0] != above[1] and "private" not in sides):
        raise document.error(
            ends,
            f"{one} and {two} are not siblings, or parent and child; connect them through the "
            "components between them",
        )
    for pair in document.children(connection, "map_variables"):
        a = included[one].variable(document.attribute(pair, "variable_1"), document, pair)
        b = included[two].variable(document.attribute(pair, "variable_2"), document, pair)
        # Directions are not checked: public files break them, and they change no equation.
        for end, side in zip((a, b), sides, strict=True):
            if not end.has_interface(side):
                raise document.error(pair, f"{end.name} has no {side} interface; give it one")
        if a.joined is not b.joined:
            a.joined += b.joined
            for declaration in b.joined:
                declaration.joined = a.joined
