"""A package's manifest and the files that it lists."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from hashlib import md5
from itertools import accumulate
from pathlib import PurePosixPath

from esoapp.importing.base.limits import MAX_JSON_BYTES, MAX_NESTING, check_size, too_large
from esoapp.importing.formats.ocf.objects import MalformedObject, OcfObject, UnsupportedObject
from esoapp.messages import CommandOption, Message
from esoapp.problems import Problem, Refused

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_AWARD_FILE = re.compile(rb'"OCF_(?:TRANSACTIONS|STAKEHOLDERS|VESTING_TERMS|VALUATIONS|STOCK_PLANS)_FILE"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
# The lists that awards are read from. Another that is missing does no harm.
_NEEDED = (
    "transactions_files",
    "stakeholders_files",
    "vesting_terms_files",
    "valuations_files",
    "stock_plans_files",
)


def is_ocf(name: str, data: bytes) -> bool:
    """Whether a file is taken for Open Cap Format, by its ending or its first bytes."""
    return name.lower().endswith(".json") or (
        data[:100].lstrip().startswith(b"{") and b'"OCF_' in data[:1000]
    )


class Package:
    """An Open Cap Format package: its manifest, its objects, and the errors and warnings found in them."""

    def __init__(self, files: Sequence[tuple[str, bytes]], *, skip_unsupported: bool) -> None:
        self._skip_unsupported = skip_unsupported
        self._listed: set[str] = set()
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self.wrong_checksums: list[Problem] = []
        self.items: list[OcfObject] = []
        # Kept apart, because the awards can be imported without them.
        self.stock_classes: list[OcfObject] = []
        self._files = {PurePosixPath(name).name: data for name, data in files}
        if len(self._files) < len(files):
            raise Refused(
                Message(
                    "file_name_repeated",
                    "Two files of Open Cap Format have one name. Import one package at a time.",
                )
            )
        manifests = [name for name, data in self._files.items() if b'"OCF_MANIFEST_FILE"' in data]
        if len(manifests) != 1:
            message = Message(
                "not_one_manifest",
                "is not an Open Cap Format package with one manifest; import the package's folder or zip file",
            )
            raise Refused([Problem(message, ", ".join(self._files))])
        self.manifest = _parsed(manifests[0], self._files[manifests[0]])
        for key in (key for key in self.manifest.fields if key.endswith("_files")):
            with self.reading(self.manifest):
                for entry in self.manifest.parts(key):
                    self._load(entry, needed=key in _NEEDED, of_classes=key == "stock_classes_files")
        for name in sorted(self._files.keys() - self._listed - set(manifests)):
            if _AWARD_FILE.search(self._files[name]):
                self.warnings.append(
                    Problem(Message("not_in_manifest", "is not in the manifest, so it was left out"), name)
                )
        ids = Counter((item.file, item.optional("id")) for item in self.items)
        for (file, repeated), count in ids.items():
            if repeated and count > 1:
                self.errors.append(
                    Problem(
                        Message(
                            "id_repeated",
                            "the ID {repeated} is repeated, on {count} objects",
                            repeated=repeated,
                            count=count,
                        ),
                        file,
                    )
                )

    def _load(self, entry: OcfObject, *, needed: bool, of_classes: bool) -> None:
        name = PurePosixPath(entry.text("filepath").replace("\\", "/")).name
        if name in self._listed:
            return
        self._listed.add(name)
        if name not in self._files:
            (self.errors if needed else self.warnings).append(
                Problem(Message("file_missing", "is in the manifest, but missing"), name)
            )
            return
        if md5(self._files[name], usedforsecurity=False).hexdigest() != entry.optional("md5").lower():
            message = Message(
                "wrong_checksum",
                "its MD5 checksum is not the manifest's, so it has changed since the package was made",
            )
            self.wrong_checksums.append(Problem(message, name))
        if needed:
            with self.reading(contents := _parsed(name, self._files[name])):
                self.items += contents.parts("items")
        elif of_classes:
            try:
                self.stock_classes += _parsed(name, self._files[name]).parts("items")
            except (Refused, MalformedObject):
                message = Message(
                    "classes_unreadable", "could not be read, so the share classes were left out"
                )
                self.warnings.append(Problem(message, name))

    def of_kind(self, *kinds: str) -> list[OcfObject]:
        return [item for item in self.items if item.kind in kinds]

    def by_id(self, kind: str) -> dict[str, OcfObject]:
        return {item.optional("id"): item for item in self.of_kind(kind)}

    def as_of(self) -> date | None:
        return self.manifest.day("as_of") if "as_of" in self.manifest else None

    def warn(self, item: OcfObject, message: str) -> None:
        self.warnings.append(Problem(message, item.source))

    def reading(self, item: OcfObject) -> AbstractContextManager[None]:
        return self.reading_at(item.source)

    @contextmanager
    def reading_at(self, source: str) -> Iterator[None]:
        """Whatever is wrong with the item is noted, and the rest of the package is still read."""
        try:
            yield
        except MalformedObject as error:
            self.errors.append(Problem(error.args[0], source))
        except UnsupportedObject as error:
            if self._skip_unsupported:
                self.warnings.append(
                    Problem(
                        Message(
                            "unsupported_left_out", "left out, to be recorded by hand: {error}", error=error
                        ),
                        source,
                    )
                )
            else:
                settle = Message(
                    "settle_unsupported",
                    "{option} to import the rest, and record this by hand",
                    option=CommandOption("--skip-unsupported", give=True),
                )
                self.errors.append(
                    Problem(Message("unsupported", "{error}; {settle}", error=error, settle=settle), source)
                )


def _parsed(name: str, data: bytes) -> OcfObject:
    check_size(name, len(data), MAX_JSON_BYTES)
    brackets = _STRING.sub(b"", data).translate(None, _NOT_BRACKETS)
    if any(depth > MAX_NESTING for depth in accumulate(1 if sign in b"[{" else -1 for sign in brackets)):
        raise too_large(name, "is nested", MAX_NESTING, "levels deep")
    try:
        contents = json.loads(data)
    except json.JSONDecodeError as error:
        raise Refused(
            [
                Problem(
                    Message(
                        "not_json",
                        "is not JSON: {msg} at line {lineno}",
                        msg=error.msg.lower(),
                        lineno=error.lineno,
                    ),
                    name,
                )
            ]
        ) from None
    except (ValueError, RecursionError):
        raise Refused([Problem(Message("not_utf8_json", "is not JSON in UTF-8"), name)]) from None
    if not isinstance(contents, dict):
        raise Refused([Problem(Message("not_ocf", "is not a file of Open Cap Format"), name)])
    return OcfObject(contents, name)
