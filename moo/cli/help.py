"""Help as plain text, with options in groups. Typer's boxes cut long names short, and give flags a type."""

import re
from typing import Any

import typer
from typer.core import TyperCommand


class Command(TyperCommand):
    def get_short_help_str(self, limit: int = 0) -> str:
        """The whole first paragraph, which the list of commands wraps."""
        return " ".join((self.help or "").split("\n\n")[0].split())

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = [piece.replace("{", "").replace("}", "") for piece in super().collect_usage_pieces(ctx)]
        return [piece.replace("......", "...") for piece in pieces]  # Typer adds dots to a name that has them

    def option_groups(self, ctx: Any) -> dict[str, list[tuple[str, str]]]:
        """Under each heading, what to type and what it means."""
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if not (record := parameter.get_help_record(ctx)):
                continue
            typed, meaning = record
            meaning = re.sub(r"\[default: \((.*)\)\]", r"[default: \1]", meaning)  # a default in words has brackets
            if parameter.param_type_name == "argument":
                groups["Arguments"].append((parameter.metavar or typed, meaning))
            else:
                heading = getattr(parameter, "rich_help_panel", None) or "Options"
                groups.setdefault(heading, []).append((typed, meaning))
        return {heading: records for heading, records in groups.items() if records}

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, records in self.option_groups(ctx).items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)


def use_plain_help(app: typer.Typer) -> None:
    app.rich_markup_mode = None
    for command in app.registered_commands:
        command.cls = Command
    for group in app.registered_groups:
        if group.typer_instance is not None:
            use_plain_help(group.typer_instance)
