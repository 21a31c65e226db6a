"""Writers of R's formats, and a small stock to put in them."""

import gzip
import struct
from dataclasses import dataclass, field

import numpy as np


@dataclass
class WithAttributes:
    """With the value None, an S4 object."""

    value: object
    attributes: dict = field(default_factory=dict)


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def symbol(name):
    return integers(1) + text(name)


def text(value):
    return integers(9, -1) if value is None else integers(9, len(value.encode())) + value.encode()


def pairlist(items):
    return b"".join(
        integers(2 | 1024) + symbol(name) + item(each) for name, each in items.items()
    ) + integers(254)


def item(value):
    """Dicts are named lists, tuples hold texts, and bytes stand as they are."""
    attributes = {}
    if isinstance(value, bytes):
        return value
    if isinstance(value, WithAttributes):
        value, attributes = value.value, dict(value.attributes)
    elif value is None:
        return integers(254)
    if isinstance(value, dict):
        value, attributes = list(value.values()), {"names": tuple(value)} | attributes
    if value is None:
        kind, body = 25, b""
    elif isinstance(value, list):
        kind, body = 19, integers(len(value)) + b"".join(map(item, value))
    elif isinstance(value, str | tuple):
        texts = (value,) if isinstance(value, str) else value
        kind, body = 16, integers(len(texts)) + b"".join(map(text, texts))
    else:
        array = np.asarray(value)
        kind, code = (13, ">i4") if array.dtype.kind == "i" else (14, ">f8")
        body = integers(array.size) + array.ravel("F").astype(code).tobytes()
        attributes |= {"dim": np.array(array.shape)} if array.ndim > 1 else {}
    return integers(kind | 512 * bool(attributes)) + body + (pairlist(attributes) if attributes else b"")


def rds(value):
    return b"X\n" + integers(3, 0, 0, 5) + b"UTF-8" + item(value)


def workspace(**objects):
    return gzip.compress(b"RDX2\nX\n" + integers(2, 0, 0) + pairlist(objects))


def dput(value):
    if isinstance(value, dict):
        names = ", ".join(f'"{name}"' for name in value)
        return f"structure(list({', '.join(map(dput, value.values()))}),\n.Names = c({names}))"
    if isinstance(value, str):
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    array = np.asarray(value, dtype=float)
    numbers = f"c({', '.join('NA' if np.isnan(each) else repr(each) for each in array.ravel('F').tolist())})"
    return numbers if array.ndim < 2 else f"structure({numbers}, .Dim = c{array.shape})"


def small_stock(seed=1, first_age=1, process_sd=0.0, n_years=25):
    """Arrays (year, age) of a stock that follows the catch equation, with its SSB and catch by year."""
    random, age = np.random.default_rng(seed), first_age + np.arange(6)
    m, weight = np.full((n_years, 6), 0.25), np.tile(0.2 * (age + 1) ** 1.5, (n_years, 1))
    maturity = np.tile([0.0, 0.3, 0.8, 1, 1, 1], (n_years, 1))
    f = np.outer(random.uniform(0.1, 0.6, n_years), [0.1, 0.5, 1, 1, 1, 1])
    numbers = np.zeros((n_years, 6))
    numbers[0], numbers[:, 0] = 1000 * np.exp(-0.4 * np.arange(6)), 1000 * random.lognormal(0, 0.4, n_years)
    for year in range(1, n_years):
        left = numbers[year - 1] * np.exp(-f[year - 1] - m[year - 1])
        numbers[year, 1:] = np.append(left[:-2], left[-2:].sum()) * random.lognormal(0, process_sd, 5)
    caught = numbers * f / (f + m) * (1 - np.exp(-f - m))
    ssb = (numbers * np.exp(-0.2 * f - 0.3 * m) * maturity * weight).sum(axis=1)
    arrays = {"numbers": numbers, "f": f, "m": m, "weight": weight, "maturity": maturity, "caught": caught}
    return arrays | {
        "year": 2000 + np.arange(n_years),
        "age": age,
        "ssb": ssb,
        "catch": (caught * weight).sum(1),
    }


def flstock(stock, **changes):
    def quant(array, unit="NA"):
        array = np.asarray(array, dtype=float)
        array = array if array.ndim == 6 else array.T.reshape(*array.T.shape, 1, 1, 1, 1)
        labels = [tuple(map(str, stock[name])) for name in ("age", "year")]
        return WithAttributes(array, {"dimnames": labels, "units": unit})

    names = {"stock.n": "numbers", "m": "m", "mat": "maturity", "catch.n": "caught", "landings.n": "caught"}
    slots = {slot: stock[name] for slot, name in names.items()}
    slots |= dict.fromkeys(("stock.wt", "catch.wt", "landings.wt", "discards.wt"), stock["weight"])
    slots |= dict.fromkeys(("catch", "landings"), stock["catch"][:, np.newaxis])
    slots |= {
        "discards.n": 0 * stock["m"],
        "harvest.spwn": 0 * stock["m"] + 0.2,
        "m.spwn": 0 * stock["m"] + 0.3,
    }
    limits = {"plusgroup": stock["age"][-1], "minfbar": stock["age"][2], "maxfbar": stock["age"][4]}
    return WithAttributes(
        None,
        {name: quant(array) for name, array in (slots | changes).items() if name != "unit"}
        | {"harvest": quant(stock["f"], changes.get("unit", "f")), "class": "FLStock"}
        | {"range": WithAttributes(np.array(list(limits.values())), {"names": tuple(limits)})},
    )
