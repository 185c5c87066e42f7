import runpy
from pathlib import Path

from esoapp.importing.pipeline.recognition import READABLE
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.awards import AWARD_PARTS
from esoapp.register.tables.names import FORMER_NAMES
from esoapp.register.tables.valuations import ENGINE_VALUES


def test_the_reference_describes_the_tables_as_they_are():
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs/make_book.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["current_page"](), "Run docs/make_book.py"


def test_an_export_has_a_place_for_every_kind_of_fact():
    """The parts of awards go out as awards, and calculated values as valuations.

    Former names are history, like closes and the audit trail, which only a backup carries.
    """
    unlisted = {*AWARD_PARTS, ENGINE_VALUES, FORMER_NAMES} - {FACT_TABLES["holders"]}
    assert set(FACT_TABLES.values()) - set(READABLE.values()) == unlisted
