"""Values as strict JSON holds them, and text as XML does."""

import dataclasses
import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def plain(value: Any) -> Any:
    """Dicts, lists, text, finite numbers and None, which also stands for NaN and infinity."""
    if isinstance(value, np.floating):
        value = float(str(value))  # a float32 keeps its few digits
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = dataclasses.asdict(value)
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    text = value.as_posix() if isinstance(value, PurePath) else str(value)
    return text.encode("utf-8", "replace").decode("utf-8")  # a file name may hold bytes that are not text


def printable(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return _NOT_XML.sub(" ", text)


def element(parent: ET.Element, tag: str, text: object = None, /, **attributes: object) -> ET.Element:
    child = ET.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
    child.text = None if text is None else str(text)
    return child


def xml_bytes(root: ET.Element) -> bytes:
    ET.indent(root)
    return ('<?xml version="1.0" encoding="UTF-8"?>\n' + printable(ET.tostring(root, "unicode")) + "\n").encode("utf-8")
