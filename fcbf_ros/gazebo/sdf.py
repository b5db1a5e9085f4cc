"""Building blocks for SDF, the XML format in which Gazebo reads a world."""

from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element

Colour = tuple[float, float, float]


def tag(name: str, content: Any = (), /, **attributes: str) -> Element:
    """An element that holds child elements, numbers separated by spaces, or one value."""
    element = Element(name, attributes)
    is_list = isinstance(content, Iterable) and not isinstance(content, str)
    items = list(content) if is_list else [content]
    if all(isinstance(item, Element) for item in items):
        element.extend(items)
    else:
        element.text = " ".join(map(_text, items))
    return element


def tags(**values: object) -> list[Element]:
    """One element for each keyword."""
    return [tag(name, value) for name, value in values.items()]


def pose(position: complex, height: float, yaw: float = 0.0) -> Element:
    return tag("pose", (position.real, position.imag, height, 0, 0, yaw))


def cylinder(radius: float, length: float) -> Element:
    return tag("geometry", [tag("cylinder", tags(radius=radius, length=length))])


def box(length: float, width: float, height: float) -> Element:
    return tag("geometry", [tag("box", tags(size=(length, width, height)))])


def sphere(radius: float) -> Element:
    return tag("geometry", [tag("sphere", tags(radius=radius))])


def visual(name: str, place: Element, geometry: Element, colour: Colour) -> Element:
    material = tag("material", tags(ambient=(*colour, 1), diffuse=(*colour, 1)))
    return tag("visual", [place, geometry, material], name=name)


def solid(name: str, place: Element, geometry: Element, colour: Colour) -> list[Element]:
    """A shape that can be both hit and seen. Gazebo's laser sees only visuals."""
    collision = tag("collision", [place, geometry], name=f"{name}_collision")
    return [collision, visual(name, place, geometry, colour)]


def system(file: str, name: str, **settings: object) -> Element:
    """One of Gazebo's own plugins."""
    names = {"filename": f"gz-sim-{file}-system", "name": f"gz::sim::systems::{name}"}
    return tag("plugin", tags(**settings), **names)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.9g}" if isinstance(value, float) else str(value)
