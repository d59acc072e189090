"""Gaussian elimination of a sparse matrix, written out as straight-line code."""

from collections.abc import Iterable

Place = tuple[int, int]


class Elimination:
    """Solves (1 − w J) x = b, where `a` holds J's entries at `places` and `x` holds b.

    The pivots are on the diagonal, in the order that fills in the fewest entries at each turn
    (Markowitz's rule). `a` is left with their inverses in its first entries.
    """

    def __init__(self, size: int, places: Iterable[Place]) -> None:
        given = list(places)
        self.index = {
            p: n for n, p in enumerate(dict.fromkeys([(n, n) for n in range(size)] + given))
        }
        self.lines = [
            f"a[{n}] = {'1 - w * ' if p[0] == p[1] else '-w * '}a[{n}];"
            if p in given
            else f"a[{n}] = splat<Real>(1);"
            for p, n in self.index.items()
        ]
        left = set(range(size))
        backward: list[str] = []
        while left:
            below: dict[int, list[int]] = {k: [] for k in left}
            right: dict[int, list[int]] = {k: [] for k in left}
            for i, j in self.index:
                if i != j and i in left and j in left:
                    below[j].append(i)
                    right[i].append(j)
            k = min(sorted(left), key=lambda n: len(below[n]) * len(right[n]))
            left.remove(k)
            self.eliminate(k, below[k], right[k])
            backward += [f"x[{k}] -= a[{self.index[k, j]}] * x[{j}];" for j in right[k]]
        self.lines += reversed(backward)

    def eliminate(self, k: int, rows: list[int], columns: list[int]) -> None:
        """Scales row k to a diagonal of 1, and takes it from the other rows."""
        self.lines.append(f"a[{k}] = 1 / a[{k}]; x[{k}] *= a[{k}];")
        self.lines += [f"a[{self.index[k, j]}] *= a[{k}];" for j in columns]
        for i in rows:
            factor = f"a[{self.index[i, k]}]"
            self.lines.append(f"x[{i}] -= {factor} * x[{k}];")
            for j in columns:
                change = "-= " if (i, j) in self.index else "= -"
                target = self.index.setdefault((i, j), len(self.index))
                self.lines.append(f"a[{target}] {change}{factor} * a[{self.index[k, j]}];")
