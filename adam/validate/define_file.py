"""What a define.xml of version 1.0, 2.0 or 2.1 says of its datasets."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from adam.errors import InputError
from adam.formats.folders import visible
from adam.formats.odm import Element, read_xml

# Each attribute that points to a definition, and the element that it points to.
_POINTERS = {
    "ItemOID": "ItemDef",
    "ParameterOID": "ItemDef",
    "ItemGroupOID": "ItemGroupDef",
    "CodeListOID": "CodeList",
    "RoleCodeListOID": "CodeList",
    "MethodOID": "MethodDef",
    "ComputationMethodOID": "ComputationMethod",
    "CommentOID": "CommentDef",
    "ValueListOID": "ValueListDef",
    "WhereClauseOID": "WhereClauseDef",
    "StandardOID": "Standard",
    "ArchiveLocationID": "leaf",
    "leafID": "leaf",
}


@dataclass(frozen=True)
class Item:
    """A variable. `terms` is None without a codelist, or with an external dictionary."""

    label: str
    data_type: str
    length: int | None
    format: str
    mandatory: bool
    terms: tuple[str, ...] | None
    origin: str
    has_method: bool
    has_value_list: bool


@dataclass(frozen=True)
class Group:
    """A dataset, with its variables in their stated order."""

    label: str
    class_: str
    keys: tuple[str, ...]
    items: Mapping[str, Item]
    has_no_data: bool


@dataclass(frozen=True)
class Define:
    """`dangling` are the references to nothing, and `repeated` the identifiers defined twice."""

    path: Path
    version: str
    groups: Mapping[str, Group]
    dangling: list[str]
    repeated: list[str]


def find_define(folder: Path) -> Define | None:
    path = next((path for path in visible(folder) if path.name.lower() == "define.xml"), None)
    return read_define(path) if path else None


def read_define(path: Path) -> Define:
    """The versions have different namespaces, so names are matched without them."""
    metadata = read_xml(path).find(".//{*}MetaDataVersion")
    if metadata is None:
        raise InputError("This is not Define-XML: it has no MetaDataVersion. Replace or remove it.", path)
    defined = Counter(
        (_local(element.tag), identifier)
        for element in metadata.iter("{*}*")
        if (identifier := element.get("OID") or element.get("ID"))
    )
    items = {each.get("OID"): each for each in metadata.iterfind("{*}ItemDef")}
    codelists = {
        each.get("OID"): tuple(term.get("CodedValue") for term in each.iterfind("*[@CodedValue]")) or None
        for each in metadata.iterfind("{*}CodeList")
    }
    groups = {
        each.get("Name", "").upper(): _group(each, items, codelists)
        for each in metadata.iterfind("{*}ItemGroupDef")
    }
    dangling = [f"{tag} {name}" for tag, name in _references(metadata) if (tag, name) not in defined]
    repeated = [f"{tag} {name}" for (tag, name), count in defined.items() if count > 1]
    version = _attributes(metadata).get("DefineVersion", "")
    return Define(path, version, groups, list(dict.fromkeys(dangling)), repeated)


def _references(metadata: Element) -> Iterator[tuple[str, str]]:
    for element in metadata.iter("{*}*"):
        for name, value in _attributes(element).items():
            if name in _POINTERS:
                yield _POINTERS[name], value


def _group(
    element: Element, items: Mapping[str, Element], codelists: Mapping[str, tuple[str, ...] | None]
) -> Group:
    stated = _attributes(element)
    pointers = [each for each in element.iterfind("{*}ItemRef") if each.get("ItemOID") in items]
    pointers.sort(key=lambda each: _integer(each.get("OrderNumber")) or 0)
    named = {items[each.get("ItemOID")].get("Name", "").upper(): each for each in pointers}
    places = {name: place for name, each in named.items() if (place := _integer(each.get("KeySequence")))}
    keys = sorted(places, key=places.__getitem__) or re.findall(r"\w+", stated.get("DomainKeys", "").upper())
    return Group(
        label=_label(element),
        class_=(stated.get("Class") or _of_child(element, "Class", "Name")).upper(),
        keys=tuple(keys),
        items={name: _item(each, items[each.get("ItemOID")], codelists) for name, each in named.items()},
        has_no_data=stated.get("HasNoData") == "Yes",
    )


def _item(pointer: Element, element: Element, codelists: Mapping[str, tuple[str, ...] | None]) -> Item:
    stated = _attributes(element)
    return Item(
        label=_label(element),
        data_type=stated.get("DataType", ""),
        length=_integer(stated.get("Length")),
        format=stated.get("DisplayFormat", ""),
        mandatory=pointer.get("Mandatory") == "Yes",
        terms=codelists.get(_of_child(element, "CodeListRef", "CodeListOID")),
        origin=stated.get("Origin") or _of_child(element, "Origin", "Type"),
        has_method=bool(pointer.get("MethodOID")),
        has_value_list=element.find("{*}ValueListRef") is not None,
    )


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _of_child(element: Element, tag: str, attribute: str) -> str:
    child = element.find(f"{{*}}{tag}")
    return "" if child is None else str(child.get(attribute, ""))


def _label(element: Element) -> str:
    described = element.findtext("{*}Description/{*}TranslatedText", "")
    return (_attributes(element).get("Label") or described).strip()


def _integer(text: str | None) -> int | None:
    return int(text) if text and text.strip().isdecimal() else None
