"""Write the invented table of the documentation: python examples/make_incomes.py > incomes.csv

No row describes a real person. Incomes are log-normal, peak in middle age, and are 0 for some.
"""

import csv
import math
import random
import sys
from statistics import NormalDist

ROWS = 5000
REGIONS = ("north", "south", "east", "west")


def person(generator: random.Random) -> tuple[int, str, int]:
    # Python promises a stable sequence for `random()` alone.
    age = 18 + int(62 * generator.random())
    region = REGIONS[int(len(REGIONS) * generator.random())]
    typical = 48_000 - 22 * (age - 50) ** 2
    income = typical * math.exp(NormalDist(0, 0.55).inv_cdf(generator.random()))
    return age, region, 0 if generator.random() < 0.06 else 10 * round(income / 10)


def main() -> None:
    generator = random.Random(2409)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(("age", "region", "income"))
    writer.writerows(person(generator) for _ in range(ROWS))


if __name__ == "__main__":
    main()
