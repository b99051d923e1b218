"""The group of all commands, which keeps the promise of `--json` even where the command line cannot be parsed."""

import json
from typing import Any

from typer.core import TyperGroup

from .terminal import BAD_INPUT


class Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["json"] = "--json" in args
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            # Typer's class of usage error has moved between its versions.
            describe = getattr(error, "format_message", None)
            if ctx.meta["json"] and describe and getattr(error, "exit_code", 0) == BAD_INPUT:
                print(json.dumps({"status": "error", "message": describe()}, indent=2))
            raise
