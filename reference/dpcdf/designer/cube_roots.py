"""Sums of cube roots of positive integers, bounded and compared with no rounding."""

from collections.abc import Sequence
from fractions import Fraction


def floor_root(number: int) -> int:
    """The largest integer whose cube is at most `number`, by Newton's method from above.

    >>> floor_root(26), floor_root(27)
    (2, 3)
    """
    root = 1 << (number.bit_length() + 2) // 3
    while root**3 > number:
        root = (2 * root + number // root**2) // 3
    return root


def enclosure(numbers: Sequence[int], bits: int = 64) -> tuple[Fraction, Fraction]:
    """A lower and an upper bound on the sum of the cube roots."""
    low = sum(floor_root(number << 3 * bits) for number in numbers)
    return Fraction(low, 1 << bits), Fraction(low + len(numbers), 1 << bits)


def compare(left: Sequence[int], right: Sequence[int]) -> int:
    """The sign of Σ∛left − Σ∛right.

    >>> compare([2, 16], [54]), compare([2, 16], [55])
    (0, -1)
    """
    if _equal(left, right):
        return 0
    bits = 64
    while True:
        left_low, left_high = enclosure(left, bits)
        right_low, right_high = enclosure(right, bits)
        if left_high < right_low:
            return -1
        if right_high < left_low:
            return 1
        bits *= 2


def _equal(left: Sequence[int], right: Sequence[int]) -> bool:
    """Cube roots with irrational ratios are linearly independent, so each class must cancel.

    ∛a is a rational multiple of ∛b when a·b² is a cube, and the multiple is then ∛(a·b²)/b.
    """

    def multiple(numbers: Sequence[int], base: int) -> int:
        products = [number * base**2 for number in numbers]
        return sum(root for product in products if (root := floor_root(product)) ** 3 == product)

    return all(multiple(left, base) == multiple(right, base) for base in {*left, *right})
