"""What the adapters share: the protocol's loop, and two ways to turn a range into bin edges."""

import json
import math
import sys
from fractions import Fraction

import numpy as np


def serve(hello, **ops):
    keys = {"histogram": "counts", "scales": "scales"}
    for line in sys.stdin:
        request = json.loads(line)
        op = request.pop("op")
        if op == "hello":
            reply = {"ops": list(ops), **hello}
        else:
            reply = {keys.get(op, "cumulative"): ops[op](**request)}
        print(json.dumps(reply), flush=True)


def edges(low, high, bins):
    """The K + 1 edges as doubles: from `linspace`, or with --exact-edges from exact decimals."""
    if "--exact-edges" not in sys.argv:
        return np.linspace(low, high, bins + 1).tolist()
    a, b = Fraction(str(low)), Fraction(str(high))
    return [first_double_from(a + (b - a) * j / bins) for j in range(bins + 1)]


def first_double_from(edge):
    """The least double whose shortest decimal spelling is not below `edge`."""
    nearest = float(edge)
    return nearest if Fraction(str(nearest)) >= edge else math.nextafter(nearest, math.inf)
