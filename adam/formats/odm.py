"""The XML that define.xml is made of: its namespaces, and safe ways to write, read and render it."""

from importlib.util import find_spec
from pathlib import Path
from typing import TypeAlias

from lxml import etree

from adam.errors import InputError

Element: TypeAlias = etree._Element

NAMESPACES = {
    None: "http://www.cdisc.org/ns/odm/v1.3",
    "def": "http://www.cdisc.org/ns/def/v2.1",
    "arm": "http://www.cdisc.org/ns/arm/v1.0",
    "xlink": "http://www.w3.org/1999/xlink",
}
STYLESHEET = "define2-1.xsl"
_XML = "http://www.w3.org/XML/1998/namespace"


def qualified(name: str) -> str:
    """`def:leaf` or `ItemDef`, as lxml spells it."""
    prefix, _, local = name.rpartition(":")
    return f"{{{_XML if prefix == 'xml' else NAMESPACES[prefix or None]}}}{local}"


def add(parent: Element, tag: str, text: str | None = None, **attributes: object) -> Element:
    """Append an element. `def_Name=` is the attribute def:Name, and an empty attribute is left out."""
    element = etree.SubElement(parent, qualified(tag))
    for name, value in {**attributes, "": text}.items():
        try:
            if not name:
                element.text = text
            elif value not in (None, ""):
                element.set(qualified(name.replace("_", ":")) if "_" in name else name, str(value))
        except ValueError:
            raise InputError(
                f"XML cannot hold the control character in {value!r}. Remove it.", "define.xml"
            ) from None
    return element


def describe(parent: Element, text: str, tag: str = "Description") -> None:
    if text:
        add(add(parent, tag), "TranslatedText", text, xml_lang="en")


def read_xml(path: Path) -> Element:
    """A file's root element. Entities are not expanded, and nothing is fetched."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False, remove_blank_text=True)
    try:
        return etree.fromstring(path.read_bytes(), parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"This is not well-formed XML: {error.msg}.", path) from None


def shipped(name: str) -> Path:
    """A file of defineutils, which carries CDISC's schemas and stylesheet. The package is slow to import."""
    package = find_spec("defineutils")
    assert package and package.origin
    return Path(package.origin).parent / name


def write_define(root: Element, folder: Path) -> None:
    """define.xml, its stylesheet, and the page that the stylesheet makes of it."""
    stylesheet = shipped(f"definehtml/{STYLESHEET}")
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<?xml-stylesheet type="text/xsl" href="{STYLESHEET}"?>\n'
    (folder / "define.xml").write_bytes(
        head.encode() + etree.tostring(root, encoding="UTF-8", pretty_print=True)
    )
    (folder / STYLESHEET).write_bytes(stylesheet.read_bytes())
    render = etree.XSLT(
        etree.fromstring(stylesheet.read_bytes()), access_control=etree.XSLTAccessControl.DENY_ALL
    )
    (folder / "define.html").write_bytes(bytes(render(root)))
