"""A model document as text to edit."""

import json
from io import StringIO
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.representer import SafeRepresenter


class _Representer(SafeRepresenter):
    def represent_float(self, data: float) -> Any:
        is_whole = data.is_integer() and abs(data) < 1e15
        return self.represent_int(int(data)) if is_whole else super().represent_float(data)


_Representer.add_representer(float, _Representer.represent_float)


def as_json(data: object) -> str:
    """Indented, with Greek letters as they are."""
    return json.dumps(data, indent=2, ensure_ascii=False) + "\n"


def as_yaml(data: object) -> str:
    """In the document's own order, with each formula on one line."""
    yaml, text = YAML(typ="safe", pure=True), StringIO()
    yaml.Representer = _Representer
    yaml.default_flow_style, yaml.width = False, 2**20
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.indent(sequence=4, offset=2)
    yaml.dump(data, text)
    return text.getvalue()
