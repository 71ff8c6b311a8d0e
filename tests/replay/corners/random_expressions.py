"""Prints a P4 program that appends random expressions of a frame's fields to the frame.

usage: random_expressions.py SEED COUNT        expressions.p4 is seed 1, count 40
"""
import random
import sys

WIDTHS = (1, 7, 8, 31, 32, 33, 63, 64, 65, 127, 128, 129)
SHIFTS = (0, 1, 31, 32, 62, 63, 64, 65, 127, 128)


def type_name(bits, signed):
    return f"{'int' if signed else 'bit'}<{bits}>"


def any_type():
    bits = random.choice(WIDTHS)
    return bits, bits > 1 and random.random() < 0.5


def leaf(bits, signed):
    return f"h.i.{'s' if signed and bits > 1 else random.choice('uv')}{bits}"


def operand(bits, signed, depth):
    """A second operand may be a constant; the first never is, so p4c cannot fold the operation away."""
    if random.random() < 0.8:
        return expression(bits, signed, depth)
    top = 1 << bits - 1
    value = random.choice((1, top - 1, top, 2 * top - 1, random.getrandbits(bits)))
    return f"(({type_name(bits, signed)}){bits}w{value:#x})"


def condition(depth):
    kind = any_type()
    relation = random.choice(("<", "<=", ">", ">=", "==", "!="))
    return f"(({expression(*kind, depth)}) {relation} {operand(*kind, depth)})"


def expression(bits, signed, depth):
    if depth == 0:
        return leaf(bits, signed)
    name, depth = type_name(bits, signed), depth - 1
    first = expression(bits, signed, depth)
    form = random.choice(("binary",) * 4 + ("shift", "shift", "unary", "cast", "sign", "slice", "join", "if"))
    if form == "shift":
        distance = random.choice(("h.i.u8", "h.i.v7", random.choice(SHIFTS) % bits))
        return f"({first} {random.choice(('<<', '>>'))} {distance})"
    if form == "unary":
        return f"({random.choice('-~')}{first})"
    if form == "cast":
        return f"(({name}){expression(random.choice(WIDTHS[1:]), signed, depth)})"
    if form == "sign" and bits > 1:
        return f"(({name}){expression(bits, not signed, depth)})"
    if form == "slice":
        whole = random.choice([width for width in WIDTHS if width >= bits])
        low = random.randint(0, whole - bits)
        return f"(({name})({expression(whole, False, depth)}[{low + bits - 1}:{low}]))"
    if form == "join":
        left, right = (expression(random.choice(WIDTHS), False, depth) for _ in range(2))
        return f"(({name})(bit<{bits}>)({left} ++ {right}))"
    if form == "if":
        return f"({condition(depth)} ? {first} : {operand(bits, signed, depth)})"
    operator = random.choice(("+", "-", "*", "&", "|", "^", "|+|", "|-|"))
    return f"({first} {operator} {operand(bits, signed, depth)})"


def header(name, fields):
    padding = 8 - sum(bits for _, bits, _ in fields) % 8
    members = "".join(f"    {type_name(bits, signed)} {field};\n" for field, bits, signed in fields)
    return f"header {name} {{\n{members}    bit<{padding}> padding;\n}}"


def program(count):
    inputs = [(f"{letter}{bits}", bits, letter == "s" and bits > 1) for letter in "uvs" for bits in WIDTHS]
    results = [(f"r{number}", *any_type()) for number in range(count)]
    statements = "".join(f"        h.o.{field} = {expression(bits, signed, random.randint(1, 3))};\n"
                         for field, bits, signed in results)
    return f"""// Written by random_expressions.py.
#include <v1model.p4>
{header("inputs_t", inputs)}
{header("results_t", results)}
struct H {{ inputs_t i; results_t o; }}
struct M {{}}
#include "plain.p4"
parser P(packet_in p, out H h, inout M m, inout SM s) {{
    state start {{ p.extract(h.i); transition accept; }}
}}
control I(inout H h, inout M m, inout SM s) {{
    apply {{
        if (!h.i.isValid()) exit;  // BMv2 would read what an earlier frame left.
        s.egress_spec = 2;
        h.o.setValid();
{statements}        h.i.setInvalid();
    }}
}}
V1Switch(P(), NoChecksum(), I(), NoEgress(), NoChecksum(), EmitAll()) main;"""


if __name__ == "__main__":
    random.seed(int(sys.argv[1]))
    print(program(int(sys.argv[2])))
