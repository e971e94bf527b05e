"""From a network to a case that means the same, or to a refusal that says why it would not."""

from os import PathLike
from pathlib import Path
from typing import Any

from moo.case import Table
from moo.case.case import case_from_tables
from moo.errors import InputError
from moo.files.importers.imported import Imported
from moo.files.importers.pypsa.attributes import KNOWN_COLUMNS, KNOWN_FILES
from moo.files.importers.pypsa.costs import Costs
from moo.files.importers.pypsa.market import loads_of, market_columns, other_buses, snapshots_of
from moo.files.importers.pypsa.network import Network, sentence
from moo.files.importers.pypsa.operation import energy_limit, operation_of
from moo.files.importers.pypsa.selection import select, unknown_attributes
from moo.files.importers.pypsa.storage import stores_of
from moo.files.importers.pypsa.switching import note_switching_floors

NOT_THE_SAME = "the case only approximates the network, so its least cost may differ from PyPSA's"


def import_pypsa(path: str | PathLike[str], *, all_generators: bool = False, approximate: bool = False) -> Imported:
    """Make a case of the thermal generators, storage units and loads of a PyPSA network.

    For one bus with only those, the case's least cost under served demand is PyPSA's optimum, or the import is refused.
    A network with storage units is imported even so, and `assumed` then begins by saying that it differs. PyPSA's
    optimum may also charge and discharge a storage unit at once, which a store never does.

    Parameters
    ----------
    path
        A folder written by `export_to_csv_folder`.
    all_generators
        Of a network that has more, such as lines or wind, also take the generators that are not committable.
    approximate
        Where a case cannot state an attribute, or it is unknown, go on and list what stands in for it.

    Returns
    -------
    Imported
        The `case`, with sentences on what was `left_out` and `assumed`.

    Notes
    -----
    - Where `p_max_pu` and `p_min_pu` are both 0, PyPSA lets a generator stay on. If stopping would cost or constrain
      it, the unit keeps 0.000001 MW; otherwise this becomes an outage.
    - A positive `down_time_before` takes precedence over `up_time_before`.
    - Series of a storage unit's `p_min_pu` and `p_max_pu` become availability if they limit both directions alike.
      Otherwise the storage unit is left out.
    - A storage unit that has a generator's name gets `(store)` after it.

    Examples
    --------
    >>> from pathlib import Path
    >>> from moo.files.importers import import_pypsa
    >>> Path("network").mkdir()
    >>> _ = Path("network/generators.csv").write_text("name,bus,p_nom,marginal_cost\\nGas,North,100,40")
    >>> import_pypsa("network").case.units.p_max.tolist()
    [100.0]
    """
    network = Network(Path(path))
    report, table = network.report, network.records("generators")
    if table is None:
        raise InputError(f"{path}: generators.csv is missing or empty; write the network with export_to_csv_folder")
    snapshots, others = snapshots_of(network), other_buses(network)
    loads = loads_of(network, others)
    generators, is_whole = select(network, table, loads, others, all_generators)
    unknown = unknown_attributes(network, table, generators, KNOWN_COLUMNS, KNOWN_FILES)
    report.inexact |= {(f"the attribute {name} is unknown", "left out"): names for name, names in unknown.items()}
    stores = stores_of(network, snapshots, others)
    is_meant_exactly = not approximate and (is_whole or bool(unknown))
    # Releases before 0.3.0 imported a network with storage units in part. So it is never refused, but gets a notice.
    strict = is_meant_exactly and (bool(unknown) or not network.records("storage_units"))
    _stop_at_faults(network, strict=strict)
    if not generators:
        raise InputError(f"{table.source}: there is no dispatchable generator", *report.left_out)

    peak = 0.0 if loads.demand is None else float(loads.demand.max())
    peak += sum(store.columns["charge_max"] for store in stores)
    costs = Costs(snapshots.emission_scale)
    operations = {generator: operation_of(generator, snapshots.hours, peak) for generator in generators}
    rows: dict[str, list[tuple[int, dict[str, Any]]]] = {"units": [], "curves": [], "availability": [], "limits": []}
    for generator, operation in operations.items():
        columns, points = costs.of(generator, operation.columns["p_min"], operation.columns["p_max"])
        rows["units"].append((generator.row, {"unit": generator.name} | operation.columns | columns))
        rows["curves"] += [(generator.row, point) for point in points]
        rows["availability"] += [(generator.row, stretch) for stretch in operation.availability]
        if limit := energy_limit(generator, snapshots, operation.columns["p_max"]):
            rows["limits"].append((generator.row, limit))
    # These rows cannot be faulty, so it does not matter that they stand under the first generator's number.
    rows["availability"] += [(0, stretch) for store in stores for stretch in store.availability]
    market = market_columns(network, snapshots.labels, loads, others) | costs.fuel_prices
    _stop_at_faults(network, strict=strict)

    settings = {"name": Path(path).resolve().name, "source": "Imported from a PyPSA network.", "currency": "€"}
    settings |= {"emission_unit": "t CO2", "period_hours": str(snapshots.hours)}
    tables = {name: table.table(pairs) for name, pairs in rows.items() if pairs}
    if stores and (storage_units := network.records("storage_units")):
        tables["storage"] = storage_units.table([(store.source.row, store.columns) for store in stores])
    case = case_from_tables(tables | {"market": Table.of(str(path), market)}, settings)
    note_switching_floors(case, operations, settle=is_meant_exactly)
    _stop_at_faults(network, strict=strict)
    assumed = [sentence(f"{cause}; {instead}", names) for (cause, instead), names in report.inexact.items()]
    assumed += [sentence(text, names) for text, names in report.assumed.items()]
    if is_meant_exactly and report.inexact:
        assumed.insert(0, NOT_THE_SAME)
    return Imported(case, tuple(report.left_out), (*assumed, "money is labelled € and emission t CO2"))


def _stop_at_faults(network: Network, *, strict: bool) -> None:
    report = network.report
    if report.problems:
        raise InputError(*dict.fromkeys(report.problems))
    if strict and report.inexact:
        raise InputError(
            *(
                f"{network.folder}: {sentence(cause, names)} (with --approximate: {instead})"
                for (cause, instead), names in report.inexact.items()
            ),
            f"{network.folder}: a case cannot state this network exactly; change it, or give --approximate",
        )
