"""Every kind of command, and its form as JSON. The kinds and their fields are a contract: never rename."""

from collections.abc import Mapping
from typing import Any

from django.utils.module_loading import import_string

from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.register.commands.execution import Command
from esoapp.register.commands.serialisation import from_json, to_json

# By name, because some are in the layers above this one.
COMMANDS = {
    "add_records": "esoapp.register.commands.records.AddRecords",
    "correct_record": "esoapp.register.commands.records.CorrectRecord",
    "delete_record": "esoapp.register.commands.records.DeleteRecord",
    "undo_change": "esoapp.register.commands.records.UndoChange",
    "add_grant": "esoapp.register.commands.records.AddGrant",
    "add_holders": "esoapp.register.commands.records.AddHolders",
    "save_settings": "esoapp.register.commands.records.SaveSettings",
    "save_budget": "esoapp.register.commands.budgets.SaveBudget",
    "delete_budget": "esoapp.register.commands.budgets.DeleteBudget",
    "correct_grant": "esoapp.register.commands.corrections.CorrectGrant",
    "correct_award": "esoapp.register.commands.corrections.CorrectAward",
    "delete_grant": "esoapp.register.commands.corrections.DeleteGrant",
    "delete_award": "esoapp.register.commands.corrections.DeleteAward",
    "delete_holder": "esoapp.register.commands.corrections.DeleteHolder",
    "merge_holders": "esoapp.register.commands.corrections.MergeHolders",
    "rename": "esoapp.register.commands.corrections.Rename",
    "store_values": "esoapp.valuation.runs.storage.StoreValues",
    "replace_values": "esoapp.approval.valuing.ReplaceValues",
    "adopt_assumptions": "esoapp.valuation.estimates.adoption.AdoptAssumptions",
    "adopt_leaver_rate": "esoapp.reports.pages.leaver_rates.AdoptLeaverRate",
    "close_books": "esoapp.closing.closes.CloseBooks",
    "reopen_books": "esoapp.closing.closes.ReopenBooks",
    "import_files": "esoapp.importing.pipeline.commands.ImportFiles",
    "undo_import": "esoapp.importing.pipeline.commands.UndoImport",
    "attach_files": "esoapp.evidence.attachments.AttachFiles",
    "remove_attachment": "esoapp.evidence.attachments.RemoveAttachment",
    "restore_backup": "esoapp.backups.restoring.RestoreBackup",
}
_KINDS = {path: kind for kind, path in COMMANDS.items()}


def command_to_json(command: Command[Any]) -> dict[str, Any]:
    """A command as data that `json.dumps` accepts."""
    kind = _KINDS[f"{type(command).__module__}.{type(command).__name__}"]
    return {"kind": kind, "arguments": to_json(command, type(command))}


def command_from_json(stored: Mapping[str, Any]) -> Command[Any]:
    """The command that `command_to_json` wrote. Input from outside must be validated first."""
    if stored["kind"] not in COMMANDS:
        raise Refused(
            Message(
                "unknown_command",
                'This release of esoapp has no command called "{kind}".',
                kind=stored["kind"],
            )
        )
    command: Command[Any] = from_json(stored["arguments"], import_string(COMMANDS[stored["kind"]]))
    return command
