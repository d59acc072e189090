"""Writes small models, and reads them with the generator's Python alone."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "postproc/tools/generator"), str(ROOT / "build/myokit")]
sys.dont_write_bytecode = True

import graph  # noqa: E402
import poles  # noqa: E402
import read  # noqa: E402

ModelError = read.ModelError
UNITS = """<units name="mV"><unit prefix="milli" units="volt"/></units>
<units name="ms"><unit prefix="milli" units="second"/></units>"""


class Read:
    """A model, evaluated at its initial state."""

    def __init__(self, path, voltage="", stimulus=""):
        self.model = read.read(path, voltage, stimulus)
        self.notes = " ".join(self.model.notes)
        self.parameters = [p.name for p in self.model.parameters]

    def at(self, node, v=None, time=0, stimulus=0, **changes):
        named = self.model.parameters + self.model.states
        values = {x.leaf: changes.pop(x.name.rpartition(".")[2], x.value) for x in named}
        assert not changes
        values[graph.VOLTAGE] = self.model.rest if v is None else v
        return graph.evaluate(node, values | {graph.TIME: time, graph.STIMULUS: stimulus})

    def rate(self, state=None, **changes):
        rates = {s.name: self.model.rates[s.leaf] for s in self.model.states}
        return self.at(rates[state] if state else self.model.voltage_rate, **changes)

    def variable(self, name, **changes):
        return self.at({x.name: x.leaf for x in self.model.variables}[name], **changes)

    def capacitance(self, **changes):
        return self.at(self.model.capacitance, **changes)

    def poles(self, **changes):
        return sorted(self.at(pole, **changes) for pole in poles.find_poles(self.model))


def mmt(folder, body, start="m.V = -70", **keys):
    """`body` is the component m, with ; for a new line."""
    engine = "[engine]\ntime = 0 [ms] bind time\npace = 0 bind pace"
    text = f"[[model]]\n{start}\n{engine}\n[m]\n{body}\n"
    (folder / "m.mmt").write_text(text.replace("; ", "\n"))
    return Read(folder / "m.mmt", **keys)


def write_cellml(path, body, version="1.1", units=UNITS):
    space = f"http://www.cellml.org/cellml/{version}#"
    path.parent.mkdir(exist_ok=True)
    path.write_text(
        f'<model name="m" xmlns="{space}" xmlns:cellml="{space}" '
        'xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'xmlns:cmeta="http://www.cellml.org/metadata/1.0#">\n{body}\n{units}</model>'
    )
    return path


def cellml(folder, body, version="1.1", **keys):
    return Read(write_cellml(folder / "m.cellml", body, version), **keys)


def operand(x):
    if isinstance(x, str):
        return x if x.startswith("<") else f"<ci>{x}</ci>"
    return f'<cn cellml:units="dimensionless">{x}</cn>'


def op(name, *operands):
    return f"<apply><{name}/>{''.join(map(operand, operands))}</apply>"


def diff(name, by="t"):
    return op("diff", f"<bvar><ci>{by}</ci></bvar>", name)


def variable(name, units="dimensionless", initial=None, more=""):
    value = "" if initial is None else f'initial_value="{initial}"'
    return f'<variable name="{name}" units="{units}" {value} {more}/>'


def component(name, *parts):
    """A pair among `parts` is an equation."""
    equations = "".join(op("eq", *part) for part in parts if isinstance(part, tuple))
    math = f'<math xmlns="http://www.w3.org/1998/Math/MathML">{equations}</math>'
    others = "".join(part for part in parts if isinstance(part, str))
    return f'<component name="{name}">{others}{math}</component>\n'


def public(direction, version="1.1"):
    return 'interface="public"' if version == "2.0" else f'public_interface="{direction}"'


def connection(one, two, names, version="1.1"):
    ends = f'component_1="{one}" component_2="{two}"'
    pairs = "".join(f'<map_variables variable_1="{n}" variable_2="{n}"/>' for n in names.split())
    if version == "2.0":
        return f"<connection {ends}>{pairs}</connection>\n"
    return f"<connection><map_components {ends}/>{pairs}</connection>\n"


def membrane(rate, *parts):
    start = variable("t", "ms"), variable("V", "mV", -70)
    return component("m", *start, (diff("V"), rate), *parts)
