"""Turns a define.xml of version 1.0, 2.0 or 2.1 into the sheets of a Pinnacle 21 workbook."""

import re
from collections import defaultdict
from pathlib import Path

from adam.formats.odm import Element
from adam.start.define_tree import DefineTree, child, children, tag
from adam.start.specification import Specification
from adam.start.templates import read_template

OTHER = "Other Metadata"

_PREFIXES = {"CodeList": "CL.", "MethodDef": "MT.", "CommentDef": "COM.", "leaf": "LF."}
_COLUMNS = {
    "Datasets": {
        "Structure": "Structure",
        "Repeating": "Repeating",
        "Reference Data": "IsReferenceData",
        "Purpose": "Purpose",
        "OID": "OID",
    },
    "Items": {
        "Data Type": "DataType",
        "Length": "Length",
        "Significant Digits": "SignificantDigits",
        "Format": "DisplayFormat",
        "OID": "OID",
    },
    "References": {"Order": "OrderNumber", "Mandatory": "Mandatory", "Role": "Role"},
}


def read_define(path: Path) -> Specification:
    """What has no column of its own, such as analysis results metadata, goes to one further sheet."""
    reader = _Reader(DefineTree(path))
    reader.read_all()
    blank = {sheet.name: sheet.headings for sheet in read_template("blank/adam-spec").sheets}
    specification = Specification({})
    for name, rows in reader.rows.items():
        used = (heading for row in rows for heading, text in row.items() if text)
        headings = list(dict.fromkeys([*blank.get(name, ()), *used]))
        specification.sheets[name] = [headings, *([row.get(each, "") for each in headings] for row in rows)]
    if reader.rows.get(OTHER):
        specification.say(OTHER, "This sheet keeps what has no column elsewhere. A build does not use it.")
    if reader.has_bare_values:
        message = "Version 1.0 has no where clauses. Each value's name was taken for a PARAMCD."
        specification.say("ValueLevel", message)
    return specification


class _Reader:
    def __init__(self, tree: DefineTree) -> None:
        self.tree = tree
        self.rows: dict[str, list[dict[str, str]]] = defaultdict(list)
        self.has_bare_values = False
        self._inline: dict[tuple[str, str, str], str] = {}

    def read_all(self) -> None:
        tree = self.tree
        self._study()
        readers = {
            "ItemGroupDef": self._dataset,
            "CodeList": self._codelist,
            "MethodDef": self._method,
            "ComputationMethod": self._method,
            "CommentDef": self._comment,
            "leaf": self._document,
        }
        for name, read in readers.items():
            for element in children(tree.metadata, name):
                read(element)
        self.rows[OTHER] = list(tree.unread())

    def _id(self, element: Element | None, attribute: str, kind: str) -> str:
        """An OID without its usual prefix, which a build puts back."""
        return self.tree.attribute(element, attribute).removeprefix(_PREFIXES[kind])

    def _columns(self, element: Element, group: str) -> dict[str, str]:
        return {heading: self.tree.attribute(element, name) for heading, name in _COLUMNS[group].items()}

    def _name(self, element: Element, sas_name: str) -> str:
        name = self.tree.attribute(element, "Name")
        if element.get(sas_name) == name:
            self.tree.attribute(element, sas_name)
        return name

    def _study(self) -> None:
        tree = self.tree
        given = {tag(each): tree.text(each) for each in children(tree.root, "Study/GlobalVariables/*")}
        guides = [each for each in children(tree.metadata, "Standards/Standard") if each.get("Type") == "IG"]
        guide = min(guides, key=lambda each: each.get("Name") != "ADaMIG", default=None)
        name = tree.attribute(guide, "Name") or tree.attribute(tree.metadata, "StandardName")
        version = tree.attribute(guide, "Version") or tree.attribute(tree.metadata, "StandardVersion")
        # Older files give the version of the ADaM model, which a build must not state as the guide's.
        is_guide = "IG" in name.upper() or version.startswith("1.")
        given |= {"StandardName": name, "StandardVersion" if is_guide else "ModelVersion": version}
        self.rows["Define"] = [{"Attribute": key, "Value": text} for key, text in given.items() if text]

    def _dataset(self, group: Element) -> None:
        tree, name = self.tree, self._name(group, "SASDatasetName")
        keys: dict[tuple[int, int], str] = {}
        for pointer in children(group, "ItemRef"):
            item = tree.target(pointer, "ItemOID", "ItemDef")
            row = self._item(name, self._name(item, "SASFieldName"), pointer, item)
            self.rows["Variables"].append(row)
            if (place := pointer.get("KeySequence", "")).isdecimal():
                keys[int(place), len(keys)] = row["Variable"]
                tree.attribute(pointer, "KeySequence")
            for values in children(item, "ValueListRef"):
                self._values(name, row["Variable"], tree.target(values, "ValueListOID", "ValueListDef"))
        row = {
            "Dataset": name,
            "Label": tree.description(group) or tree.attribute(group, "Label"),
            "Class": tree.attribute(child(group, "Class"), "Name") or tree.attribute(group, "Class"),
            "Key Variables": ", ".join(keys[key] for key in sorted(keys))
            or tree.attribute(group, "DomainKeys"),
            "Comment": self._id(group, "CommentOID", "CommentDef") or self._filed("Comments", name, group),
        }
        self.rows["Datasets"].append(row | self._columns(group, "Datasets"))

    def _item(self, dataset: str, variable: str, pointer: Element, item: Element) -> dict[str, str]:
        tree, origin = self.tree, child(item, "Origin")
        kind = tree.attribute(origin, "Type") or tree.attribute(item, "Origin")
        method = self._id(pointer, "MethodOID", "MethodDef")
        row = {
            "Dataset": dataset,
            "Variable": variable,
            "Label": tree.description(item) or tree.attribute(item, "Label"),
            "Codelist": self._id(child(item, "CodeListRef"), "CodeListOID", "CodeList"),
            "Origin": kind,
            "Source": tree.attribute(origin, "Source"),
            "Predecessor" if kind == "Predecessor" else "Origin Description": tree.description(origin),
            "Method": method or self._id(item, "ComputationMethodOID", "MethodDef"),
            "Comment": self._id(item, "CommentOID", "CommentDef"),
        }
        heading = "Method" if kind.lower() == "derived" and not row["Method"] else "Comment"
        row[heading] = row[heading] or self._filed(f"{heading}s", f"{dataset}.{variable}", item)
        return row | self._columns(item, "Items") | self._columns(pointer, "References")

    def _filed(self, sheet: str, owner: str, element: Element) -> str:
        """Version 1.0 has a Comment attribute for methods and comments alike. It gets a row and an ID."""
        if not (text := self.tree.attribute(element, "Comment")):
            return ""
        if (sheet, owner, text) not in self._inline:
            earlier = sum(key[:2] == (sheet, owner) for key in self._inline)
            self._inline[sheet, owner, text] = f"{owner}.{earlier + 1}" if earlier else owner
            self.rows[sheet].append({"ID": self._inline[sheet, owner, text], "Description": text})
        return self._inline[sheet, owner, text]

    def _values(self, dataset: str, variable: str, values: Element) -> None:
        tree = self.tree
        tree.attribute(values, "OID")
        for pointer in children(values, "ItemRef"):
            item = tree.target(pointer, "ItemOID", "ItemDef")
            name = self._name(item, "SASFieldName")
            clauses = [
                self._clause(tree.target(each, "WhereClauseOID", "WhereClauseDef"))
                for each in children(pointer, "WhereClauseRef")
            ]
            self.has_bare_values |= not clauses
            described = "AVAL" if variable == "PARAMCD" and not clauses else variable
            row = self._item(dataset, described, pointer, item) | {"Name": "" if name == variable else name}
            # Several clauses are alternatives, so each gets a row.
            for clause in clauses or [f"PARAMCD EQ {_quoted(name)}"]:
                self.rows["ValueLevel"].append(row | {"Where Clause": clause})

    def _clause(self, clause: Element) -> str:
        tree, parts = self.tree, []
        tree.attribute(clause, "OID")
        for check in children(clause, "RangeCheck"):
            if check.get("SoftHard") == "Soft":
                tree.attribute(check, "SoftHard")
            variable = tree.target(check, "ItemOID", "ItemDef").get("Name")
            comparator = tree.attribute(check, "Comparator")
            values = ", ".join(_quoted(tree.text(value)) for value in children(check, "CheckValue"))
            parts.append(f"{variable} {comparator} {f'({values})' if comparator.endswith('IN') else values}")
        return " and ".join(parts)

    def _codelist(self, codelist: Element) -> None:
        tree = self.tree
        external = child(codelist, "ExternalCodeList")
        terms = [*children(codelist, "CodeListItem"), *children(codelist, "EnumeratedItem")]
        if external is None and not terms:
            return
        whole = {
            "ID": self._id(codelist, "OID", "CodeList"),
            "Name": tree.attribute(codelist, "Name"),
            "Data Type": tree.attribute(codelist, "DataType"),
            "NCI Codelist Code": self._nci_code(codelist),
        }
        if external is not None:
            source = {name: tree.attribute(external, name) for name in ("Dictionary", "Version")}
            self.rows["Dictionaries"].append(whole | source)
        for term in terms:
            row = {
                "Order": tree.attribute(term, "OrderNumber") or tree.attribute(term, "Rank"),
                "Term": tree.attribute(term, "CodedValue"),
                "NCI Term Code": self._nci_code(term),
                "Decoded Value": tree.text(term, "Decode/TranslatedText"),
            }
            self.rows["Codelists"].append(whole | row)

    def _nci_code(self, element: Element) -> str:
        alias = next(
            (each for each in children(element, "Alias") if each.get("Context") == "nci:ExtCodeID"), None
        )
        self.tree.attribute(alias, "Context")
        return self.tree.attribute(alias, "Name")

    def _method(self, method: Element) -> None:
        tree = self.tree
        row = {
            "ID": self._id(method, "OID", "MethodDef"),
            "Name": tree.attribute(method, "Name"),
            "Type": tree.attribute(method, "Type"),
            "Description": tree.description(method) or tree.text(method),
            "Expression Context": tree.attribute(child(method, "FormalExpression"), "Context"),
            "Expression Code": tree.text(method, "FormalExpression"),
        }
        self.rows["Methods"].append(row | self._pages(method))

    def _comment(self, comment: Element) -> None:
        row = {"ID": self._id(comment, "OID", "CommentDef"), "Description": self.tree.description(comment)}
        self.rows["Comments"].append(row | self._pages(comment))

    def _pages(self, element: Element) -> dict[str, str]:
        tree, pointer = self.tree, child(element, "DocumentRef")
        pages = child(pointer, "PDFPageRef")
        span = "-".join(filter(None, (tree.attribute(pages, end) for end in ("FirstPage", "LastPage"))))
        return {
            "Document": self._id(pointer, "leafID", "leaf"),
            "Pages": span or tree.attribute(pages, "PageRefs"),
        }

    def _document(self, leaf: Element) -> None:
        row = {"Title": self.tree.text(leaf, "title"), "Href": self.tree.attribute(leaf, "href")}
        self.rows["Documents"].append({"ID": self._id(leaf, "ID", "leaf")} | row)


def _quoted(value: str) -> str:
    if re.fullmatch(r"[\w.-]+", value):
        return value
    return f"'{value}'" if '"' in value else f'"{value}"'
