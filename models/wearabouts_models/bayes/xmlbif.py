"""Discrete networks in XMLBIF 0.3, the format of WEKA, pgmpy and JavaBayes."""

from collections.abc import Mapping
from math import prod
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from wearabouts_messages.errors import InvalidInput, quoted
from wearabouts_messages.window import Floats
from wearabouts_models.bayes.network import DiscreteNetwork, Node

LARGEST_FILE_BYTES = 32 << 20
_ROUNDING_ALLOWED = 0.02


def to_xmlbif(
    network: DiscreteNetwork, name: str = "network", cuts: Mapping[str, Floats] | None = None
) -> str:
    """Return the network's probabilities as XMLBIF.

    A binned node's boundaries go in a `cuts` property.
    """
    root = Element("BIF", VERSION="0.3")
    body = SubElement(root, "NETWORK")
    SubElement(body, "NAME").text = name
    for node in network.nodes:
        variable = SubElement(body, "VARIABLE", TYPE="nature")
        SubElement(variable, "NAME").text = node.name
        for state in node.states:
            SubElement(variable, "OUTCOME").text = state
        if cuts and node.name in cuts:
            SubElement(variable, "PROPERTY").text = f"cuts = {_numbers_text(cuts[node.name])}"
    for node in network.nodes:
        definition = SubElement(body, "DEFINITION")
        SubElement(definition, "FOR").text = node.name
        for parent in node.parents:
            SubElement(definition, "GIVEN").text = parent
        SubElement(definition, "TABLE").text = _numbers_text(node.probabilities)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def from_xmlbif(
    content: str | bytes, weight: float = 1.0
) -> tuple[DiscreteNetwork, dict[str, Floats]]:
    """Return the network in an XMLBIF document, and any cuts by node.

    As a prior, each row of a table is worth `weight` cases.
    """
    try:
        root = fromstring(content.lstrip())
    except DefusedXmlException:
        raise InvalidInput("XML that defines entities is not read") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InvalidInput(f"not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].upper()

    states: dict[str, tuple[str, ...]] = {}
    cuts = {}
    for variable in root.iter("VARIABLE"):
        name = _one(variable, "NAME")
        if name in states:
            raise InvalidInput(f"the variable {quoted(name)} is declared twice")
        states[name] = _texts(variable, "OUTCOME") or _texts(variable, "VALUE")
        for key, _, value in (text.partition("=") for text in _texts(variable, "PROPERTY")):
            if key.strip() == "cuts":
                cuts[name] = _numbers(value, name)
    if not states:
        raise InvalidInput("not XMLBIF: it has no VARIABLE")

    nodes: dict[str, Node] = {}
    for definition in [*root.iter("DEFINITION"), *root.iter("PROBABILITY")]:
        node = _node(definition, states, weight)
        if nodes.setdefault(node.name, node) is not node:
            raise InvalidInput(f"{quoted(node.name)} has two tables")
    if undefined := [name for name in states if name not in nodes]:
        raise InvalidInput(f"{quoted(undefined[0])} has no DEFINITION")
    return DiscreteNetwork([nodes[name] for name in states]), cuts


def _node(definition: Element, states: Mapping[str, tuple[str, ...]], weight: float) -> Node:
    name, parents = _one(definition, "FOR"), _texts(definition, "GIVEN")
    if undeclared := [member for member in (*parents, name) if not states.get(member)]:
        raise InvalidInput(f"{quoted(undeclared[0])} is not a VARIABLE with outcomes")
    shape = [len(states[member]) for member in (*parents, name)]
    table = _numbers(_one(definition, "TABLE"), name)
    if len(table) != prod(shape) or len(shape) > 32:
        raise InvalidInput(f"the table of {quoted(name)} has {len(table)} of {prod(shape)} numbers")
    table = table.reshape(shape)
    if not np.allclose(table.sum(axis=-1), 1, atol=_ROUNDING_ALLOWED):
        raise InvalidInput(f"a row of the table of {quoted(name)} does not sum to 1")
    return Node(name, states[name], parents, table * weight)


def _texts(element: Element, tag: str) -> tuple[str, ...]:
    return tuple((child.text or "").strip() for child in element.findall(tag))


def _one(element: Element, tag: str) -> str:
    if len(texts := _texts(element, tag)) != 1:
        raise InvalidInput(f"each {element.tag} needs exactly one {tag}")
    return texts[0]


def _numbers(text: str, node: str) -> Floats:
    try:
        return np.array(text.split(), dtype=float)
    except ValueError as error:
        raise InvalidInput(f"in {quoted(node)}: {error}") from None


def _numbers_text(values: Floats) -> str:
    return " ".join(map(repr, values.ravel().tolist()))
