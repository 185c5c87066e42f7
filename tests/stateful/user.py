"""Someone at the pages, who previews, slips, clicks twice and leaves tabs open."""

import csv
import io
from collections import Counter, defaultdict
from datetime import date
from urllib.parse import urlsplit

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import Resolver404, resolve

from esoapp.jobs.running import work_until_idle
from esoapp.register.store.changes import latest_change
from esoapp.web.common.links import link
from tests.access_fixtures import signed_in
from tests.stateful import approving, records
from tests.stateful.browser import Browser
from tests.stateful.previews import compare_with_reports, previewed_differences
from tests.stateful.slips import slip
from tests.stateful.tally import Tally


def typed(value, date_format="%d/%m/%Y"):
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value.strftime(date_format) if isinstance(value, date) else "" if value is None else str(value)


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


class User:
    """A step is given one of these. Every choice must come from `dice`, so that a seed repeats its run."""

    def __init__(self, counts: Counter, thorough):
        self.browser = Browser(signed_in("administrator"), lambda page: self.remember(page.links()))
        self.tally, self.counts, self.log = Tally(), counts, []
        # A long run also has time for simulations.
        self.thorough = thorough
        self.dice, self.careful, self.last_grant = None, False, None
        # The share of forms and files that have a slip in them.
        self.slip_rate = 0.25
        # Takes another step while a form is open.
        self.interrupt = lambda: None
        # Every link seen so far, by route, whether or not what it names is still there.
        self.links = defaultdict(dict)
        # The text of each closed report, by its close's date and its address.
        self.closed_reports = {}
        # The published comparatives that those were made with.
        self.published = []
        # The second person's browser, and whether a step has switched approval on.
        self.approver, self.wants_approval = None, False

    def chance(self, probability):
        return self.dice.random() < probability

    def slips(self, probability=None):
        return not self.careful and self.chance(probability or self.slip_rate)

    def pick(self, choices):
        choices = list(choices)
        return self.dice.choice(choices) if choices else None

    def open(self, address):
        self.log.append(f"  GET {address}")
        return self.browser.open(address)

    def press(self, form, button=None, **files):
        stated = {name: value for name, value in form.values.items() if value != form.as_shown[name]}
        self.log.append(f"  {(button or 'send').upper()} {form.action} {stated}")
        page = self.browser.press(form, button, **files)
        self.log += [f"    ! {error[:300]}" for error in page.errors()[:4]]
        return page

    def submit(self, address, answers, *, tally=None, control=None, exact=(), lenient=False):
        """Fills in a page's form, perhaps with a slip, previews it and saves it. True if the book changed.

        `tally` is given what was sent, and returns the entries for the tally. `control` picks one of several
        forms. No slip is made in the controls named by `exact`. `lenient` leaves out the answers that the
        form has no place for.
        """
        form = self.open(address).form(control)
        if form is None or not form.buttons:
            return False
        answers = {name: typed(value) for name, value in answers.items()}
        form.fill({n: text for n, text in answers.items() if not lenient or form.can_take(n, text)})
        if form.values.get("reason") == "" and "reason" not in answers and not self.slips(0.05):
            form.fill({"reason": "As advised"})
        if self.slips() and (name := self.pick(n for n in form.typed if form.values[n] and n not in exact)):
            form.values[name] = slip(self.dice, form.values[name])
        if self.slips(0.05):
            self.interrupt()
        differences = None
        if "preview" in form.buttons and self.chance(0.4 if self.careful else 0.8):
            before = records.contents()
            page, form = self._confirming(form, "preview")
            records.assert_unchanged(before, "A preview")
            if page.errors() or page.status != 200:
                assert not self._save(form, None, tally), "What the preview refused was saved"
                return False
            form = page.form(control)
            if form is None:
                return False
            differences = previewed_differences(page)
        return self._save(form, None, tally, differences)

    def upload(self, files, *, tally=None, answers=()):
        """Checks files on the import page, confirms what it asks, and imports them. True if the book changed."""
        before = records.contents()
        self.log += [f"  FILE {name} {content[:1500]!r}" for name, content in files.items()]
        uploads = [SimpleUploadedFile(name, content) for name, content in files.items()]
        page = self.press(self.open(link("import")).form(), uploads=uploads)
        if answers and (form := page.form("revision")):
            page = self.press(form.fill({n: v for n, v in answers.items() if form.can_take(n, v)}), "check")
        records.assert_unchanged(before, "Checking an upload")
        form = page.form("revision")
        if form is None:
            assert page.errors(), "The upload was neither checked nor refused"
            return False
        if "import" not in form.buttons or self.slips(0.05):
            self.press(form, "discard")
            records.assert_unchanged(before, "Discarding an upload")
            return False
        form.fill({name: "yes" for name in ("update", "confirm_warnings") if name in form.boxes})
        form.fill({"reason": "From the monthly files"})
        saved = self._save(form, "import", tally, previewed_differences(page))
        assert saved, "The files were called sound, and were not imported"
        return True

    def _confirming(self, form, button):
        """Presses the button, and again with any box ticked that the page has added to ask "Are you sure?"."""
        before = records.contents()
        page = self.press(form, button)
        again = None if page.redirected else page.form()
        asked = [name for name in again.boxes if name not in form.boxes] if again else []
        if not asked or button not in again.buttons:
            return page, form
        records.assert_unchanged(before, "Asking for a confirmation")
        self.counts["confirmed"] += 1
        return self.press(again.fill(dict.fromkeys(asked, "yes")), button), again

    def _save(self, form, button, tally, differences=None):
        before, as_of = records.contents(), latest_change()
        page, form = self._confirming(form, button)
        if request := approving.waiting():
            if self.slips(0.2):
                self.press(form, button)
            records.assert_unchanged(before, "Asking for approval")
            if button != "import" and self.chance(0.2):
                approving.decide(self, request, "reject")
                return False
            differences = approving.decide(self, request, "approve")
        if not page.redirected or latest_change() == as_of:
            records.assert_unchanged(before, "A step that was not saved")
            assert differences is None or page.redirected, f"What was previewed was refused: {page.errors()}"
            assert not any((differences or {}).values()), "What was previewed changed nothing"
            self.counts["refused"] += not page.redirected
            work_until_idle()
            return False
        if tally:
            self.tally.enter(as_of + 1, tally(form.values))
        if self.slips(0.1):
            saved = records.contents()
            self.press(form, button)
            records.assert_unchanged(saved, "A second click")
        work_until_idle()
        if differences is not None:
            self.counts["preview compared"] += compare_with_reports(differences, as_of, 3 * self.thorough)
        if not self.wants_approval:
            # An undo can have switched it on again.
            approving.switch_approval(self, on=False)
        return True

    def remember(self, addresses):
        for address in addresses:
            try:
                route = resolve(urlsplit(address).path)
            except Resolver404:
                raise AssertionError(f"A page links to {address}, which has no route") from None
            self.links[route.route, route.kwargs.get("name")][address.partition("#")[0]] = None
