"""The switches of each shape, and how they are linked."""

import re
from dataclasses import dataclass
from itertools import count, islice

from hula.errors import HulaError

SYNTAX = "leafspine:L,S or fattree:K"
_MAX_LEAVES = 255
_MAX_SPINES = 255
_MAX_ARITY = 32


@dataclass(frozen=True)
class Shape:
    """`tiers` go upwards from the ToRs, and so does each link."""

    name: str
    tiers: dict[str, list[str]]
    links: list[tuple[str, str]]
    hosts_per_tor: int


def is_shape(network: str) -> bool:
    """Whether the word is meant as a shape, even if a faulty one."""
    return bool(re.fullmatch(r"leafspine|fattree|[\w-]+:[^/]*", network))


def parse_shape(text: str) -> Shape:
    if match := re.fullmatch(r"leafspine:([0-9]{1,9}),([0-9]{1,9})", text):
        return _leaf_spine(int(match[1]), int(match[2]))
    if match := re.fullmatch(r"fattree:([0-9]{1,9})", text):
        return _fat_tree(int(match[1]))
    raise HulaError(f"{text} is not a shape: write {SYNTAX}, as in leafspine:4,2 or fattree:4")


def _name_tiers(*sizes: int) -> list[list[str]]:
    numbers = count(1)
    return [[f"s{number}" for number in islice(numbers, size)] for size in sizes]


def _leaf_spine(leaf_count: int, spine_count: int) -> Shape:
    name = f"leafspine:{leaf_count},{spine_count}"
    if not (2 <= leaf_count <= _MAX_LEAVES and 1 <= spine_count <= _MAX_SPINES):
        raise HulaError(f"{name}: there must be 2 to {_MAX_LEAVES} leaves "
                        f"and 1 to {_MAX_SPINES} spines")
    leaves, spines = _name_tiers(leaf_count, spine_count)
    return Shape(name, {"ToR": leaves, "spine": spines},
                 [(leaf, spine) for leaf in leaves for spine in spines], hosts_per_tor=2)


def _fat_tree(arity: int) -> Shape:
    name = f"fattree:{arity}"
    if arity % 2 or not 2 <= arity <= _MAX_ARITY:
        raise HulaError(f"{name}: K must be even, from 2 to {_MAX_ARITY}")
    half = arity // 2
    tors, middle, cores = _name_tiers(arity * half, arity * half, half * half)
    in_pods = [(tor, middle[index // half * half + up])
               for index, tor in enumerate(tors) for up in range(half)]
    to_cores = [(switch, cores[index % half * half + up])
                for index, switch in enumerate(middle) for up in range(half)]
    return Shape(name, {"ToR": tors, "aggregation switch": middle, "core switch": cores},
                 in_pods + to_cores, hosts_per_tor=half)
