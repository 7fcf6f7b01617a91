"""The fields, checks and texts that all the definitions share."""

from typing import Any

from nbmlgd.decoding.decoder import MAX_ITERATIONS

Entry = dict[str, Any]

CODE_HELP = 'Code: the ID of a Code block. If the flowgraph has only one, "code" stands for it.'
INVERT_HELP = (
    "Invert: Yes for a source in which a positive value means bit 0. Auto takes each frame with "
    "whichever sign decodes, as a BPSK carrier loop needs."
)


def field(key: str, label: str, dtype: str, default: object, **more: Any) -> Entry:
    return {"id": key, "label": label, "dtype": dtype, "default": str(default), **more}


def yes_or_no(key: str, label: str, default: bool, **more: Any) -> Entry:
    choices = {"options": ["True", "False"], "option_labels": ["Yes", "No"]}
    return field(key, label, "bool", default, **choices, **more)


def message_port(key: str, optional: bool = True) -> Entry:
    return {"domain": "message", "id": key, "optional": optional}


def expression(text: str) -> str:
    return f"${{ {text} }}"


def common_checks() -> list[str]:
    return ["isinstance(code, nbmlgd.Code)", f"0 <= max_iterations <= {MAX_ITERATIONS}"]


def code_field() -> Entry:
    return field("code", "Code", "raw", "code")


def iterations_field() -> Entry:
    return field("max_iterations", "Max Iterations", "int", 50)


def invert_field(hide: str) -> Entry:
    choices = {"options": ["True", "False", "'auto'"], "option_labels": ["Yes", "No", "Auto"]}
    return field("invert", "Invert", "raw", False, **choices, hide=hide)
