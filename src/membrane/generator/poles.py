"""Finds the voltages at which a model divides by zero."""

from graph import (
    VOLTAGE,
    ZERO,
    Node,
    apply,
    derivative,
    evaluate,
    negative,
    number,
    substitute,
    walk,
)
from read import Model


def factors(node: Node) -> list[Node]:
    """Expressions whose zeros are those of `node`."""
    if node.kind == "*":
        return factors(node.operands[0]) + factors(node.operands[1])
    return factors(node.operands[0]) if node.kind in ("/", "expm1") else [node]


def zeros(node: Node, defaults: dict[Node, float]) -> list[Node]:
    slope = derivative(node, VOLTAGE)
    if not slope.inputs and slope is not ZERO:
        # This one follows the parameters. The others are where the defaults put them.
        return [negative(apply("/", substitute(node, VOLTAGE, ZERO), slope))]

    def is_negative(v: float) -> bool:
        return evaluate(node, {**defaults, VOLTAGE: v}) < 0

    found = []
    for start in range(-300, 300, 5):
        low, high = start + 0.01, start + 5.01
        if is_negative(low) != is_negative(high):
            for _ in range(50):
                middle = (low + high) / 2
                low, high = (
                    (middle, high) if is_negative(middle) == is_negative(low) else (low, middle)
                )
            found.append(number(low))
    return found


def find_poles(model: Model) -> list[Node]:
    defaults = {parameter.leaf: parameter.value for parameter in model.parameters}
    nodes = walk([*model.rates.values(), model.voltage_rate])
    divisors = [f for node in nodes if node.kind == "/" for f in factors(node.operands[1])]
    in_voltage = [node for node in dict.fromkeys(divisors) if node.inputs == {VOLTAGE}]
    return list(dict.fromkeys(zero for node in in_voltage for zero in zeros(node, defaults)))
