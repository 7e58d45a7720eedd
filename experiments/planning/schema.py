"""Check a config against schema.yaml, and that none of its settings would be passed over."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from adcop import InputError
from adcop.errors import unknown

OF_A_PART = ("parameter", "points", "generator")


@cache
def _validator() -> Draft202012Validator:
    text = Path(__file__).with_suffix(".yaml").read_text("utf-8")
    schema = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return Draft202012Validator(schema | {"required": list(schema["properties"])})


def require_valid(config: dict[str, Any]) -> None:
    if error := next(iter(_validator().iter_errors(config)), None):
        raise _explained(error)
    sweep = config["sweep"]
    if sweep.get("files"):
        generated = [f"sweep.{key}" for key in (*OF_A_PART, "parts") if key in sweep]
        generated += [f"generator.{k}" for k, v in config["generator"].items() if v is not None]
        if generated:
            raise InputError(f"{generated[0]} cannot apply to a sweep over files")
    elif config["path"] is not None:
        raise InputError("path= is for +sweep=files, or for a sweep whose file says `files: true`")
    for key in OF_A_PART:
        if "parts" in sweep and key in sweep:
            raise belongs_to_a_part(key, next(iter(sweep["parts"])))
        if not (key in sweep or key == "generator" or "parts" in sweep or sweep.get("files")):
            raise InputError(f"sweep lacks the key {key!r}")


def belongs_to_a_part(key: str, part: str) -> InputError:
    for_all = ", or generator.NAME=VALUE for all" if key == "generator" else ""
    return InputError(
        f"sweep.{key} cannot apply, since this sweep has parts; "
        f"set it for each, as in sweep.parts.{part}.{key}{for_all}"
    )


def _explained(error: ValidationError) -> InputError:
    key = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in error.absolute_path)[1:]
    schema: Any = error.schema
    given: Any = error.instance
    if error.validator == "additionalProperties":
        stray = next(name for name in given if name not in schema["properties"])
        return unknown(f"key of {key}" if key else "key", stray, schema["properties"])
    if error.validator == "required":
        missing = next(name for name in schema["required"] if name not in given)
        return InputError(f"{key or 'the config'} lacks the key {missing!r}")
    shown = repr(given) if len(repr(given)) <= 60 else f"{given!r:.57}..."
    return InputError(f"{key} must be {schema['description']}, not {shown}")
