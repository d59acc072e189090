"""One CellML 1.0, 1.1 or 2.0 file: its XML, its annotations, and the files that it imports."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from equations import ModelError
from lxml import etree

VERSIONS = {f"http://www.cellml.org/cellml/{v}#": v for v in ("1.0", "1.1", "2.0")}
HREF = "{http://www.w3.org/1999/xlink}href"
CMETA_ID = "{http://www.cellml.org/metadata/1.0#}id"
RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
ROLES = {"membrane_voltage": "voltage", "membrane_stimulus_current": "stimulus"}
# The children that each CellML element may have. Ignoring a misspelt one would change the model.
CONTENT = {
    "model": {"import", "units", "component", "connection", "group", "encapsulation"},
    "import": {"units", "component"},
    "units": {"unit"},
    "component": {"units", "variable", "reaction", "reset"},
    "connection": {"map_components", "map_variables"},
}
ATTRIBUTES = {
    "unit": {"id", "units", "prefix", "exponent", "multiplier", "offset"},
    "variable": {"id", "name", "units", "initial_value"}
    | {"interface", "public_interface", "private_interface"},
}


def tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def real(text: str | None) -> float | None:
    is_real = re.fullmatch(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*", text or "")
    return float(is_real[0]) if is_real else None


class Document:
    """A CellML file. `importers` is the chain of files that import it, and `loaded` holds every
    file that was read so far."""

    def __init__(self, path: Path, importers: list[Path], loaded: dict[Path, "Document"]) -> None:
        self.path, self.of_file = path, f" of {path.name}" if importers else ""
        self.root = self.parse()
        self.namespace = etree.QName(self.root).namespace
        if self.namespace not in VERSIONS or tag(self.root) != "model":
            raise self.unreadable("it does not start with a CellML <model>")
        self.version = VERSIONS[self.namespace]
        self.check_content(self.root)

        self.imports: dict[Any, Document | ModelError] = {}
        for element in self.children(self.root, "import"):
            try:
                target = self.locate(element, [*importers, path])
            except ModelError as error:
                if not importers:
                    raise
                # An imported file may have parts that the model does not use.
                self.imports[element] = error
                continue
            if target not in loaded:
                loaded[target] = Document(target, [*importers, path], loaded)
            self.imports[element] = loaded[target]
        self.components = self.by_name("component", self.root, *self.imports)
        self.units = self.by_name("units", self.root, *self.imports)
        self.parents = self.encapsulation()
        self.annotations = {
            description.get(f"{RDF}about", "").rpartition("#")[2]: ROLES[meaning]
            for description in self.root.iter(f"{RDF}Description")
            for relation in description.iterfind("{*}is")
            for link in relation.iter()
            if (meaning := link.get(f"{RDF}resource", "").rpartition("#")[2]) in ROLES
        }

    def place(self, element: Any) -> str:
        return f"line {element.sourceline}{self.of_file}"

    def error(self, element: Any, message: str) -> ModelError:
        return ModelError(f"{self.place(element)}: {message}")

    def unreadable(self, reason: str) -> ModelError:
        subject = f"the import {self.path.name}" if self.of_file else "it"
        return ModelError(
            f"{subject} is not a model that can be run ({reason}); a model must be CellML 1.0, 1.1 "
            "or 2.0, or a Myokit file whose name ends in .mmt"
        )

    def parse(self) -> Any:
        try:
            content = self.path.read_bytes()
        except OSError as error:
            raise self.unreadable(str(error.strerror)) from error
        no_entities = "XML entities are not supported; write their text in place"
        before, entity, _ = content.replace(b"\0", b"").partition(b"<!ENTITY")
        if entity:
            line = before.count(b"\n") + 1
            raise ModelError(f"line {line}{self.of_file}: {no_entities}")
        parser = etree.XMLParser(
            remove_comments=True, remove_pis=True, resolve_entities=False, no_network=True
        )
        try:
            root = etree.fromstring(content, parser)
        except etree.XMLSyntaxError as error:
            raise self.unreadable(" ".join(str(error.msg).split())) from error
        for reference in root.iter(etree.Entity):
            raise self.error(reference.getparent(), no_entities)
        return root

    def check_content(self, element: Any) -> None:
        for key in element.attrib if tag(element) in ATTRIBUTES else []:
            if not key.startswith("{") and key not in ATTRIBUTES[tag(element)]:
                raise self.error(element, f"a <{tag(element)}> has no `{key}`; correct that name")
        for child in element:
            namespace = etree.QName(child).namespace
            if namespace in VERSIONS and tag(element) in CONTENT:
                if namespace != self.namespace or tag(child) not in CONTENT[tag(element)]:
                    raise self.error(
                        child,
                        f"a <{tag(element)}> of CellML {self.version} cannot hold this "
                        f"<{tag(child)}>; correct its name, its namespace or its place",
                    )
                self.check_content(child)

    def locate(self, element: Any, importers: list[Path]) -> Path:
        href = self.attribute(element, HREF).strip()
        if re.match(r"[A-Za-z][A-Za-z0-9+.-]*:|[/\\]", href):
            problem = (
                "is not a relative path, and nothing is ever downloaded; put a copy of the file "
                "beside the model, and import it by its name"
            )
        else:
            paths = [Path(os.path.normpath(self.path.parent / h)) for h in (href, unquote(href))]
            found = [path for path in paths if os.path.isfile(path)]
            if not found:
                problem = f"is missing; put the file at that path, relative to {self.path.name}"
            elif any(found[0].samefile(importer) for importer in importers):
                problem = "makes a cycle of imports; move what is shared into a file of its own"
            else:
                return found[0]
        raise self.error(element, f'the import "{href}" {problem}')

    def children(self, element: Any, name: str) -> list[Any]:
        return list(element.iterfind(f"{{{self.namespace}}}{name}"))

    def attribute(self, element: Any, key: str) -> str:
        if key not in element.attrib:
            wanted = "xlink:href" if key == HREF else key
            raise self.error(element, f"this <{tag(element)}> has no `{wanted}`; give it one")
        return str(element.get(key))

    def by_name(self, kind: str, *holders: Any) -> dict[str, Any]:
        """The elements of one kind in `holders`, in the file's order."""
        found: dict[str, Any] = {}
        for element in (child for holder in holders for child in self.children(holder, kind)):
            name = self.attribute(element, "name")
            if not re.fullmatch(r"\w+", name, re.ASCII):
                raise self.error(element, f"the name {name!r} must be letters, digits and _ alone")
            if name in found:
                raise self.error(element, f"there is another <{kind}> named {name}; rename one")
            found[name] = element
        return found

    def component_name(self, element: Any, key: str) -> str:
        name = self.attribute(element, key)
        if name not in self.components:
            raise self.error(element, f"there is no component {name}; correct that name")
        return name

    def origin(self, element: Any) -> tuple["Document", str] | None:
        """For an imported component or units, the file that they are from and their name there."""
        if element.getparent() not in self.imports:
            return None
        other, kind = self.imports[element.getparent()], tag(element)
        if isinstance(other, ModelError):
            raise other
        name = self.attribute(element, f"{kind}_ref")
        if name not in (other.components if kind == "component" else other.units):
            raise self.error(
                element, f"{other.path.name} has no {kind} {name} to import; correct that name"
            )
        return other, name

    def encapsulation(self) -> dict[str, str]:
        groups = self.children(self.root, "encapsulation")
        for group in self.children(self.root, "group"):
            relationships = self.children(group, "relationship_ref")
            if any(r.get("relationship") == "encapsulation" for r in relationships):
                groups.append(group)
        parents: dict[str, str] = {}
        for outer in (r for group in groups for r in group.iter("{*}component_ref")):
            parent = self.component_name(outer, "component")
            for inner in self.children(outer, "component_ref"):
                child = self.component_name(inner, "component")
                if child in parents or child in lineage(parent, parents):
                    raise self.error(
                        inner, f"{child} is inside itself or two components; give it one parent"
                    )
                parents[child] = parent
        return parents

    def role(self, variable: Any) -> str:
        identifier = variable.get(CMETA_ID) or variable.get("id")
        return self.annotations.get(identifier) or ROLES.get(identifier, "")


def lineage(name: str, parents: dict[str, str]) -> list[str]:
    """A component, and all that it lies within."""
    return [name, *lineage(parents[name], parents)] if name in parents else [name]
