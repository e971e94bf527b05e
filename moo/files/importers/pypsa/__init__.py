"""The generators and storage units of a PyPSA network, from the folder that `export_to_csv_folder` writes."""

from moo.files.importers.pypsa.importing import import_pypsa

__all__ = ["import_pypsa"]
