"""Make a Click command of a function whose parameters say how they are typed."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, NamedTuple, get_args, get_origin

import click

INTERRUPTED = 130


class Flag(NamedTuple):
    """What a parameter is annotated with. Without `names`, it goes by its own."""

    help: str
    metavar: str | None
    names: tuple[str, ...] = ()
    positional: bool = False


def text(help: str, metavar: str, *names: str) -> Flag:
    """Describe a flag that takes a word."""
    return Flag(help, metavar, names)


def switch(help: str, *names: str) -> Flag:
    """Describe a flag that takes none."""
    return Flag(help, None, names)


def argument(help: str, metavar: str) -> Flag:
    """Describe a word that has no flag."""
    return Flag(help, metavar, positional=True)


def command(function: Callable[..., None], name: str) -> click.Command:
    """Offer a function's parameters as flags. Those of a dataclass among them are offered too."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for parameter in inspect.signature(function).parameters.values():
        if isinstance(group := parameter.annotation, type) and is_dataclass(group):
            groups[parameter.name] = group
            parameters += inspect.signature(group).parameters.values()
        else:
            parameters.append(parameter)

    def call(**values: Any) -> None:
        values = {n: (list(v) or None) if isinstance(v, tuple) else v for n, v in values.items()}
        for key, group in groups.items():
            values[key] = group(**{f: values.pop(f) for f in inspect.signature(group).parameters})
        try:
            function(**values)
        except KeyboardInterrupt:  # Click would exit with 1.
            raise SystemExit(INTERRUPTED) from None

    flags = [get_args(parameter.annotation)[1] for parameter in parameters]
    arguments = [f"{flag.metavar}: {flag.help}" for flag in flags if flag.positional]
    return click.Command(
        name,
        callback=call,
        params=list(map(_parameter, parameters)),
        help="\n\n".join([inspect.getdoc(function) or "", *arguments]),
        no_args_is_help=any(parameter.default is parameter.empty for parameter in parameters),
    )


def _parameter(parameter: inspect.Parameter) -> click.Parameter:
    kind, flag = get_args(parameter.annotation)
    kind = get_args(kind)[0] if type(None) in get_args(kind) else kind
    kind = get_args(kind)[0] if (several := get_origin(kind) is list) else kind
    required = parameter.default is parameter.empty
    how: dict[str, Any] = {"required": True} if required else {"default": parameter.default}
    how["type"] = click.Path(path_type=Path, readable=False) if kind is Path else kind
    if flag.positional:
        metavar = flag.metavar if required else f"[{flag.metavar}]"
        return click.Argument([parameter.name], nargs=-1 if several else 1, metavar=metavar, **how)
    names = [parameter.name, *(flag.names or [f"--{parameter.name.replace('_', '-')}"])]
    how |= {"is_flag": True} if kind is bool else {"metavar": flag.metavar, "multiple": several}
    return click.Option(names, help=flag.help, **how)
