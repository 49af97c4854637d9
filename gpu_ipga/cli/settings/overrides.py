"""Arguments of the form key=value, rewritten so that Hydra reads them as they were meant."""

import os
import re
from dataclasses import fields
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from gpu_ipga.cli.common_settings import Settings
from gpu_ipga.cli.settings.schema import GROUPS, TASKS, takes_list
from gpu_ipga.support.errors import InputError, did_you_mean
from gpu_ipga.support.storage import user_path

# Hydra's grammar refuses or alters many paths and names, so these values are taken as typed.
_TEXT_KEYS = re.compile(
    r"order|title|(study\.)?scheduler"
    r"|net\.(path|nodes|member|sheet|variable|delimiter|\w+_column|types\.\w+)"
)
_FOLDER_KEYS = ("out", "hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir")  # but for ${…}
_INTERPOLATION = re.compile(r"\$\{(L\}|[a-z_.][\w.]*[}:])")  # as against ${HOME}
_NAME_KEYS = ("protected", "removed", "start", "links", "net.missing")
_NAME = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,]*?))\s*(?:,|\Z)""")
# The grammar has only ASCII keys, and a cost factor is named after the user's own type.
_OWN_TYPE_KEY = re.compile(r"cost_factors\.(?![A-Za-z_]\w*\Z)(.+)", re.ASCII)
_ENCODED_TYPE = "encoded_"
_TOP_KEYS = [field.name for field in fields(Settings)]


def with_file_spelt_out(arguments: list[str]) -> list[str]:
    """A bare FILE stands for `net.path=FILE assume=plain`."""
    files = [argument for argument in arguments if _names_file(argument)]
    others = [argument for argument in arguments if argument not in files]
    keys = {argument.partition("=")[0].lstrip("+") for argument in others}
    if not files:
        return arguments
    for file in files:
        _require_file(file)
    if files[1:] or "net.path" in keys:
        raise InputError(
            f"A run takes one network, and {files[-1]} is a second file. For a table of the nodes, "
            f"write net.nodes={files[-1]}. For several networks, -m net.path=A,B assume=plain."
        )
    return [f"net.path={files[0]}", *["assume=plain"] * ("assume" not in keys), *others]


def _names_file(argument: str) -> bool:
    """A file's own name may have an equals sign, so what comes before that must be no key."""
    key, equals, _ = argument.partition("=")
    is_key = key.lstrip("+").partition(".")[0].partition("/")[0] in (*_TOP_KEYS, "hydra")
    return not equals or (not is_key and os.path.isfile(user_path(argument)))  # noqa: PTH113


def _require_file(argument: str) -> None:
    if (path := user_path(argument)).suffix.lower() in (".yaml", ".yml"):
        raise InputError(
            f"{argument} looks like a config file, not a network. "
            f"Write --config-dir {path.parent} --config-name {path.stem}"
        )
    if os.path.exists(path):  # noqa: PTH110
        return
    hint = " Check the path, or write a setting as key=value; see --help."
    if argument in TASKS:
        hint = f" Write task={argument}."
    elif "," in argument and all(map(os.path.exists, argument.split(","))):
        hint = f" For a run on each, write --multirun net.path={argument} assume=plain"
    elif path.suffix:
        hint = did_you_mean(path.name, (file.name for file in path.parent.glob("*"))) or hint
    raise InputError(f"{argument!r} is neither a file nor a setting.{hint}")


def require_no_path(text: str) -> None:
    """`net` chooses a generator or `file`, and is often given the file itself."""
    if re.search(r"\.[A-Za-z]\w*\Z", text) and "${" not in text:
        raise InputError(
            f"net={text} names a file, where net chooses a generator. Write net.path={text}, or "
            f"give just the file: gpu-ipga {text}"
        )


def several_values(key: str, text: str) -> InputError:
    """The error for a key that was given several values, outside a sweep."""
    remedy = f"To run each, write --multirun {key}={text}"
    if takes_list(key) and key not in GROUPS:
        remedy = f"Write a list as {key}=[{text}], or add --multirun to run each."
    elif key == "solver":
        remedy = f"To see them side by side, write task=compare solvers=[{text}]"
    return InputError(f"{key}={text} has several values. {remedy}")


def for_hydra(argument: str, multirun: bool) -> str:
    key, _, text = argument.partition("=")
    name = key.lstrip("+")
    if key.startswith("~"):
        raise InputError(f"{argument!r} is not a setting. Write key=value; see --help.")
    if name == "net":
        require_no_path(text)
    if name in GROUPS:
        key = name
    if own_type := _OWN_TYPE_KEY.fullmatch(name):
        key = f"cost_factors.{_ENCODED_TYPE}{own_type[1].encode().hex()}"
    override = f"{key}={_value(name, text, multirun)}"
    _require_readable(override, name, text, multirun)
    return override


def key_of(override: Override) -> str:
    key, is_encoded, name = override.key_or_group.partition(f".{_ENCODED_TYPE}")
    return f"{key}.{bytes.fromhex(name).decode()}" if is_encoded else key


def shown(line: str) -> tuple[str, str]:
    """The key of one of Hydra's overrides, and its value as a user would type it."""
    override = OverridesParser.create().parse_override(line)
    value = override.value()
    if isinstance(value, list):
        return key_of(override), f"[{','.join(map(str, value))}]"
    is_text = isinstance(value, str)
    return key_of(override), str(value) if is_text else override.get_value_element_as_str()


def escaped(text: str) -> str:
    """The same text, in which OmegaConf sees no interpolation."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def _value(key: str, text: str, multirun: bool) -> str:
    if text == "null":
        return text
    if key in _FOLDER_KEYS:
        folder = _unquoted(text)
        if not _INTERPOLATION.search(folder):
            return _literal(folder)
        return QuotedString(folder, Quote.single).with_quotes()
    if key in _NAME_KEYS or (key == "order" and text.startswith("[")):
        lists = re.findall(r"\[[^][]*\]", text)
        several = multirun and ",".join(lists) == text
        return ",".join(f"[{_names(part)}]" for part in (lists if several else [text]))
    if _TEXT_KEYS.fullmatch(key):
        several = multirun and key in ("net.path", "net.nodes") and not Path(text).exists()
        return _names(f"[{text}]") if several else _literal(_unquoted(text))
    return text


def _require_readable(override: str, key: str, text: str, multirun: bool) -> None:
    try:
        parsed = OverridesParser.create().parse_override(override)
    except HydraException:
        raise InputError(
            f"Cannot read {key}={text}. Write a number, a word, null or a list such as [1,2]."
        ) from None
    if not parsed.is_sweep_override():
        return
    if not multirun:
        if re.fullmatch(r"\d{1,3}(,\d{3})+", text) and key in ("budget", "L", "largest"):
            raise InputError(f"{key}={text} has commas. Write {key}={text.replace(',', '')}.")
        raise several_values(key, text)
    if parsed.is_range_sweep() and next(iter(parsed.sweep_iterator()), None) is None:
        raise InputError(f"{key}={text} has no values. Give at least one.")


def _names(text: str) -> str:
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    return ",".join(_literal(name) for groups in _NAME.findall(text) if (name := "".join(groups)))


def _literal(text: str) -> str:
    return QuotedString(escaped(text), Quote.single).with_quotes()


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if quoted else text
