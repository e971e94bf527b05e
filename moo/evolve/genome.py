"""The genome of `CommitmentProblem`, and its compact form.

A genome has one gene for each unit and period, unit by unit, which is on above 0.5. The trade-off gene comes last.
In a binary problem that gene is `TRADE_OFF_BITS` bits in Gray code, in which neighbouring values differ by one bit.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population
from pymoo.operators.mutation.bitflip import BitflipMutation

from moo.arrays import Flags, Floats

Packed = NDArray[np.uint8]
REAL_GENES = "whole_genes"  # an output of the evaluation, by which a problem tells an archive that no gene is a bit

TRADE_OFF_BITS = 8

_ON_ABOVE = 0.5
_FLOAT = "<f8"  # the same bytes on every machine, since packed genomes are saved
_FLOAT_BYTES = 8


def split(genomes: Floats, shape: tuple[int, int]) -> tuple[Flags, Floats]:
    """Return new arrays: the commitments, shaped (count, units, periods), and the trade-off genes."""
    cells = shape[0] * shape[1]
    on = np.ascontiguousarray(genomes[:, :cells] > _ON_ABOVE).reshape(-1, *shape)
    bits = genomes.shape[1] - cells
    if bits == 1:
        return on, np.clip(genomes[:, -1].astype(float), 0, 1)
    digits = np.logical_xor.accumulate(genomes[:, cells:] > _ON_ABOVE, axis=1)  # from Gray code, the highest first
    return on, digits @ 2 ** np.arange(bits)[::-1] / (2**bits - 1)


def join(on: Flags, trade_off: Floats) -> Floats:
    """The inverse of `split`."""
    return np.column_stack([on.reshape(len(on), -1), trade_off]).astype(float, copy=False)


def join_bits(on: Flags, trade_off: Floats, genes: int) -> Flags:
    """Return genomes of this many booleans. The trade-off gene is rounded to the bits that the commitment leaves."""
    commitment = on.reshape(len(on), -1)
    bits = genes - commitment.shape[1]
    level = np.rint(trade_off * (2**bits - 1)).astype(int)
    gray_code = level ^ (level >> 1)
    digits = (gray_code[:, None] >> np.arange(bits)[::-1]) & 1
    return np.hstack([commitment, digits.astype(bool)])


def flips_bits(algorithm: Any) -> bool:
    """Whether a pymoo algorithm mutates by `BitflipMutation`, which works on booleans alone."""
    mating = getattr(algorithm, "mating", None)
    return isinstance(getattr(mating, "mutation", None), BitflipMutation)


def pack(genomes: Floats, real_genes: bool = False) -> Packed:
    """Return a row of bytes for each genome: the commitment's bits, then the trade-off gene.

    With `real_genes`, as in a `DispatchProblem`, every gene is kept as a float.
    """
    if real_genes:
        return np.ascontiguousarray(genomes, dtype=_FLOAT).view(np.uint8)
    bits = np.packbits(genomes[:, :-1] > _ON_ABOVE, axis=1)
    trade_off = np.ascontiguousarray(genomes[:, -1:], dtype=_FLOAT).view(np.uint8)
    return np.hstack([bits, trade_off])


def unpack(packed: Packed, genes: int) -> Floats:
    """The inverse of `pack`, for genomes of this many genes."""
    has_real_genes = packed.shape[1] == _FLOAT_BYTES * genes
    if has_real_genes:
        return packed.copy().view(_FLOAT)
    bits = np.unpackbits(packed[:, :-_FLOAT_BYTES], axis=1, count=genes - 1)
    trade_off = np.ascontiguousarray(packed[:, -_FLOAT_BYTES:]).view(_FLOAT)
    return np.hstack([bits, trade_off])


def stacked(population: Population, name: str) -> Floats:
    """Return `X`, `F` or `G` of every individual. `Population.get` takes several times as long."""
    return np.array([getattr(individual, name) for individual in population.tolist()])


class GenomeDuplicates(DuplicateElimination):
    """Drops genomes with the same commitment and trade-off gene, by hashing instead of by pairwise distances.

    Examples
    --------
    >>> from pymoo.core.population import Population
    >>> import numpy as np
    >>> from moo.evolve import GenomeDuplicates
    >>> genomes = Population.new(X=np.array([[0.9, 0.3], [0.6, 0.3], [0.1, 0.3]]))
    >>> GenomeDuplicates().do(genomes).get("X").tolist()
    [[0.9, 0.3], [0.1, 0.3]]
    """

    def _do(self, pop: Population, other: Population | None, is_duplicate: Flags) -> Flags:
        """Mark the genomes that are in `other` or, without one, earlier in `pop`."""
        seen = set() if other is None else set(_keys(other))
        for index, key in enumerate(_keys(pop)):
            is_duplicate[index] = key in seen
            if other is None:
                seen.add(key)
        return is_duplicate


def _keys(population: Population) -> list[bytes]:
    return [bytes(row) for row in pack(stacked(population, "X"))]
