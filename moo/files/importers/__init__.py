"""Cases from other tools' files. Each importer lists what it left out and what it assumed."""

from moo.files.importers.imported import Imported
from moo.files.importers.pypsa import import_pypsa
from moo.files.importers.rts_gmlc import import_rts_gmlc

__all__ = ["Imported", "import_pypsa", "import_rts_gmlc"]
