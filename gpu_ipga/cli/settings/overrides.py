"""Arguments of the form key=value, rewritten so that Hydra reads them as they were meant."""

import math
import os
import re
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from gpu_ipga.cli.settings.name_lists import is_list, names_in, top_level_parts, written
from gpu_ipga.cli.settings.schema import (
    GROUPS,
    TEXT_OR_LIST_KEYS,
    WORD_OR_LIST_KEYS,
    is_top_key,
    takes_list,
)
from gpu_ipga.cli.tasks.table import TASKS, own_keys
from gpu_ipga.solvers.shared.options import usual_name
from gpu_ipga.support.errors import InputError, did_you_mean
from gpu_ipga.support.storage import user_path

# Hydra's grammar refuses or alters many paths and names, so these values are taken as typed.
_TEXT_KEYS = re.compile(
    r"title|(study\.)?scheduler"
    r"|net\.(path|nodes|member|sheet|crs|variable|delimiter|\w+_column|types\.\w+)"
)
# Folders are taken as typed too, except that interpolations such as ${seed} still work in them.
_FOLDER_KEYS = ("out", "hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir")
# This matches an interpolation of a key or a resolver, but not a shell variable such as ${HOME}.
_INTERPOLATION = re.compile(r"\$\{(L\}|[a-z_.][\w.]*[}:])")
# These keys take lists of names, which `name_lists` parses in place of Hydra.
_NAME_KEYS = ("protected", "start", "links", "net.missing", "net.out_of_service")
# OmegaConf takes ??? for a missing value. So that text is kept with one more backslash before it.
_QUESTION_MARKS = re.compile(r"\\*\?\?\?")
# Hydra's grammar allows only ASCII words in keys, but a cost factor is named after the user's own
# type. Any other name is therefore passed in hexadecimal, after the prefix below.
_OWN_TYPE_KEY = re.compile(r"cost_factors\.(?![A-Za-z_]\w*\Z)(.+)", re.ASCII | re.DOTALL)
_ENCODED_TYPE = "encoded_"
_WILDCARD = re.compile(r"[*?]|\[.+\]")


def bare_files(arguments: list[str]) -> list[str]:
    """Return the arguments that name a file, as against those that set a key."""
    return [argument for argument in arguments if _names_file(argument)]


def with_file_spelt_out(arguments: list[str], is_sweep: bool, has_own_config: bool) -> list[str]:
    """Replace a bare FILE by `net.path=FILE assume=plain task=assess`, as far as those are open.

    Of a sweep's several files, the first stands for all until the networks among them are known.
    """
    files = bare_files(arguments)
    others = [argument for argument in arguments if argument not in files]
    keys = {argument.partition("=")[0].lstrip("+") for argument in others}
    if not files:
        return arguments
    for file in files:
        # A shell's expansion may bring a config file along, which a sweep then skips.
        if not (is_sweep and files[1:] and os.path.lexists(user_path(file))):
            _require_file(file)
    if (files[1:] and not is_sweep) or "net.path" in keys:
        raise InputError(
            f"A run takes one network, and {files[-1]} is a second file. For a table of the nodes, "
            f"write net.nodes={files[-1]}. To join tables of edges, write net.path=[A,B] "
            "assume=plain. For a run on each, write -m A B."
        )
    implied = ["assume=plain"] * ("assume" not in keys)
    if not (has_own_config or any(map(_chooses_the_task, keys))):
        implied.append("task=assess")
    return [f"net.path={files[0]}", *implied, *others]


def _chooses_the_task(key: str) -> bool:
    """Say whether a key settles the task: `task` itself, or one that only `task=solve` uses."""
    is_of_solver = key.partition(".")[0] == "solver" and key != "solver.effort"
    return is_of_solver or key in ("task", "start")


def is_pattern(path: str) -> bool:
    """Say whether a path has wildcards, and is not the name of an existing file."""
    return bool(_WILDCARD.search(path)) and not os.path.lexists(user_path(path))


def swept_over(key: str, values: list[Any]) -> str:
    """Return the override that makes a job for each of these texts or lists."""
    return f"{key}={','.join(map(_literal, values))}"


def _names_file(argument: str) -> bool:
    """Say whether an argument is a file. One with "=" must exist, and not begin with a key."""
    key, equals, _ = argument.partition("=")
    top = key.lstrip("+").partition(".")[0].partition("/")[0]
    is_key = top == "hydra" or is_top_key(top)
    return not equals or (not is_key and os.path.isfile(user_path(argument)))  # noqa: PTH113


def _require_file(argument: str) -> None:
    """Refuse an argument that is a config file or does not exist, with a hint on what was meant."""
    if (path := user_path(argument)).suffix.lower() in (".yaml", ".yml"):
        raise InputError(
            f"{argument} looks like a config file, not a network. "
            f"Write --config-dir {path.parent} --config-name {path.stem}"
        )
    if os.path.exists(path) or is_pattern(argument):  # noqa: PTH110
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
    """Refuse `net=FILE`, a common slip, since `net` only chooses a generator or `file`."""
    if re.search(r"\.[A-Za-z]\w*\Z", text) and "${" not in text:
        raise InputError(
            f"net={text} names a file, where net chooses a generator. Write net.path={text}, or "
            f"give just the file: gpu-ipga {text}"
        )


def several_values(key: str, text: str) -> InputError:
    """Return the error for a key that was given several values outside a sweep."""
    remedy = f"To run each, write --multirun {key}={text}"
    if re.fullmatch(r"0,\d+", text):
        remedy = f"If that comma marks decimals, write {key}={text.replace(',', '.')}"
        remedy += f", and otherwise --multirun {key}={text}"
    elif takes_list(key) and key not in GROUPS:
        remedy = f"Write a list as {key}=[{text}], or add --multirun to run each."
    elif key == "solver":
        remedy = f"To see them side by side, write task=compare solvers=[{text}]"
    return InputError(f"{key}={text} has several values. {remedy}")


def for_hydra(argument: str, multirun: bool) -> str:
    """Rewrite one `key=value` argument in Hydra's grammar, and refuse it if that cannot read it."""
    key, _, text = argument.partition("=")
    name = key.lstrip("+")
    if key.startswith("~"):
        raise InputError(f"{argument!r} is not a setting. Write key=value; see --help.")
    if name == "net":
        require_no_path(text)
    if name == "solver":
        text = ",".join(map(usual_name, text.split(",")))
    if name in GROUPS:
        key = name
    if own_type := _OWN_TYPE_KEY.fullmatch(name):
        key = f"cost_factors.{_ENCODED_TYPE}{own_type[1].encode().hex()}"
    override = f"{key}={_value(name, text, multirun)}"
    _require_readable(override, name, text, multirun)
    return override


def key_of(override: Override) -> str:
    """Return an override's key as the user typed it, with any encoded name of a type decoded."""
    key, is_encoded, name = override.key_or_group.partition(f".{_ENCODED_TYPE}")
    return f"{key}.{bytes.fromhex(name).decode()}" if is_encoded else key


def shown(line: str) -> tuple[str, str]:
    """Return the key of one of Hydra's overrides, and its value as a user would type it."""
    override = OverridesParser.create().parse_override(line)
    value = as_typed(override.value())
    if isinstance(value, list):
        return key_of(override), written(value)
    is_text = isinstance(value, str)
    return key_of(override), str(value) if is_text else override.get_value_element_as_str()


def escaped(text: str) -> str:
    """Escape a text so that OmegaConf sees no interpolation in it."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def escaped_folder(folder: str) -> str:
    """Escape a folder's name. One that OmegaConf would take for a missing value gets "./".

    The usual backslash would not do, since Hydra reads the name itself and would keep it.
    """
    return escaped(f"./{folder}" if _QUESTION_MARKS.fullmatch(folder) else folder)


def as_typed(value: Any) -> Any:
    """Remove the backslash that guards the text "???", throughout settings or any part of them."""
    if isinstance(value, str):
        return value.removeprefix("\\") if _QUESTION_MARKS.fullmatch(value) else value
    if isinstance(value, list):
        return list(map(as_typed, value))
    if isinstance(value, dict):
        return {key: as_typed(item) for key, item in value.items()}
    if is_dataclass(value):
        vars(value).update(as_typed(vars(value)))
    return value


def count_of(override: Override) -> float:
    """Count the values that a grid takes from an override, without listing those of a range."""
    if not override.is_discrete_sweep():
        return 1
    if not override.is_range_sweep():
        return len(list(override.sweep_iterator()))
    sweep: Any = override.value()
    try:
        return max(math.ceil((sweep.stop - sweep.start) / sweep.step), 0)
    except (ArithmeticError, ValueError):  # The step is 0, or a bound is not finite.
        return math.inf


def _value(key: str, text: str, multirun: bool) -> str:
    """Quote a key's value so that Hydra reads it as meant. In a sweep, commas may split it."""
    if text == "null":
        return text
    if key in _FOLDER_KEYS:
        folder = _unquoted(text)
        folder = folder if _INTERPOLATION.search(folder) else escaped_folder(folder)
        return QuotedString(folder, Quote.single).with_quotes()
    form = own.form if (own := own_keys().get(key)) else "value"
    parts = top_level_parts(text)
    if key in TEXT_OR_LIST_KEYS and is_list(text) and not os.path.exists(text):  # noqa: PTH110
        return ",".join(
            _literal(names_in(part)) for part in (parts if multirun and parts else [text])
        )
    if key in WORD_OR_LIST_KEYS:
        return ",".join(map(_word_or_list, parts if multirun and parts else [text]))
    if key in _NAME_KEYS or form == "names" or (form == "file" and text.startswith("[")):
        several = multirun and parts and all(map(is_list, parts))
        return ",".join(_literal(names_in(part)) for part in (parts if several else [text]))
    if _TEXT_KEYS.fullmatch(key) or form != "value":
        several = multirun and key in ("net.path", "net.nodes") and not Path(text).exists()
        return (
            ",".join(map(_literal, names_in(f"[{text}]"))) if several else _literal(_unquoted(text))
        )
    return text


def _require_readable(override: str, key: str, text: str, multirun: bool) -> None:
    """Refuse an override that Hydra cannot parse, or that has several values outside a sweep."""
    try:
        parsed = OverridesParser.create().parse_override(override)
    except HydraException:
        raise InputError(
            f"Cannot read {key}={text}. Write a number, a word, null or a list such as [1,2]."
        ) from None
    if not parsed.is_sweep_override():
        return
    if not multirun:
        is_amount = key in ("budget", "protection_budget", "protection_costs", "L", "largest")
        if is_amount and re.fullmatch(r"\d{1,3}(,\d{3})+", text):
            raise InputError(f"{key}={text} has commas. Write {key}={text.replace(',', '')}.")
        raise several_values(key, text)
    if parsed.is_range_sweep() and not count_of(parsed):
        raise InputError(f"{key}={text} has no values. Give at least one.")


def _word_or_list(text: str) -> str:
    """Quote one bare name as a word, and anything else as a list."""
    if text == "null":
        return text
    names = names_in(text)
    return _literal(names[0] if len(names) == 1 and not is_list(text) else names)


def _literal(text: str | list[Any]) -> str:
    """Quote a text, or nested lists of texts, so that Hydra changes nothing in it."""
    if isinstance(text, list):
        return f"[{','.join(map(_literal, text))}]"
    text = f"\\{text}" if _QUESTION_MARKS.fullmatch(text) else text
    return QuotedString(escaped(text), Quote.single).with_quotes()


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if quoted else text
