"""`limbtwin board`."""

import math
import os
import signal
import sys
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from .options import DEFAULT_MODEL, EngineOption, ModelArgument, ModelSetOption, model_overrides, numbers
from .terminal import command

if TYPE_CHECKING:
    from ..models import Model


def board(
    model: ModelArgument = DEFAULT_MODEL,
    lockstep: Annotated[
        bool, typer.Option("--lockstep", help="Advance by one period at each command, not in real time.")
    ] = False,
    start_deg: Annotated[
        str | None, typer.Option("--start-deg", metavar="DEG,...", help="Where each axis starts. Default: zero.")
    ] = None,
    engine: EngineOption = "exact",
    settings: ModelSetOption = None,
) -> None:
    """Serve the twin as a virtual board, for --port.

    It prints its port, a pseudo-terminal, on the first line, and serves until Ctrl-C.
    """
    with command(False), suppress(KeyboardInterrupt):
        from ..hardware.board import Board
        from ..hardware.serving import serve
        from ..hardware.twin import Twin
        from ..models import LimbtwinError, load

        # A script's background job starts with Ctrl-C ignored.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        device = load(model, model_overrides(settings))
        if not device.drives:
            raise LimbtwinError(
                f"{device.name} is passive, so a board has nothing to drive. Name a model with a drive."
            )
        with closing(Twin(device, engine, _start(device, start_deg))) as twin:
            serve(Board(twin, lockstep, _say), _say)


def _say(line: str) -> None:
    try:
        print(line, flush=True)
    except BrokenPipeError:
        # The reader wanted only the port, as `head -1` does.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _start(model: "Model", text: str | None) -> list[float]:
    from ..models import LimbtwinError

    if text is None:
        return [min(max(0.0, axis.range[0]), axis.range[1]) for axis in model.axes]
    angles = [math.radians(angle) for angle in numbers("--start-deg", text, "30")]
    angles += [0.0] * (len(model.axes) - len(angles))
    inside = (axis.range[0] <= angle <= axis.range[1] for axis, angle in zip(model.axes, angles, strict=True))
    if len(angles) == len(model.axes) and all(inside):
        return angles
    ranges = ", ".join("{} {:g} to {:g}".format(axis.name, *map(math.degrees, axis.range)) for axis in model.axes)
    raise LimbtwinError(f'--start-deg "{text}" is not a pose of {model.name}. Give degrees, with commas: {ranges}.')
