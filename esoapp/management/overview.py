"""What `esoapp --help` prints. It reads the commands' source, because importing them would start Django."""

import ast
from pathlib import Path

from esoapp.home import home_folder
from esoapp.management.company_option import HELP

_COMMANDS = Path(__file__).parent / "commands"


def command_names() -> list[str]:
    """The names of esoapp's own commands, in order."""
    return sorted(path.stem for path in _COMMANDS.glob("[!_]*.py"))


def overview() -> str:
    """The list of commands, each with the first sentence of its help."""
    names = command_names()
    width = max(map(len, names))
    return "\n".join(
        [
            "Usage: esoapp COMMAND [options]",
            "",
            *(f"  {name:{width}}  {_help_of(name).split('. ')[0].rstrip('.')}" for name in names),
            "",
            HELP,
            f"esoapp COMMAND --help says more. The book is kept in {home_folder()} (ESOAPP_HOME).",
        ]
    )


def _help_of(name: str) -> str:
    module = ast.parse((_COMMANDS / f"{name}.py").read_bytes())
    command = next(each for each in module.body if isinstance(each, ast.ClassDef) and each.name == "Command")
    for statement in command.body:
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == "help":
            return str(ast.literal_eval(statement.value))
    raise LookupError(f"The command {name} has no help")
