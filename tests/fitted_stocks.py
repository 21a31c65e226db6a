"""The public samples of fitted assessments, and a small fitted stock of our own."""

import xarray as xr

from tests.r_files import small_stock

SS3 = (
    *("simple-3.24", "simple-3.30", "pacific-hake", "sablefish", "vermilion-snapper"),
    *("two-morph", "herring", "skipjack", "swordfish"),
)
FITS = (
    *("asap/gom_cod.rdat", "asap/plaice.rdat", "asap/pollock.rdat"),
    *("bam/black_sea_bass.RData", "bam/red_porgy.rdat", "bam/tilefish.rdat"),
    *("flr/ple4.RData", "flr/north_sea_herring.rds"),
    *(f"flr/ices_stocks.rda:{name}" for name in ("codEB", "saiNS", "codIS")),
    *("flr-iterations/simulated_3_iterations.rds", "flr-iterations/sole_100_iterations.rds"),
    *("sam/mackerel.RData", "sam/north_sea_cod_2015.RData", "sam/north_sea_cod_2021.rds"),
    "wham/yellowtail_v1.RData",
    *("openmse-om/arrowtooth.rda", "openmse-om/cod_4x5y.rda", "openmse-om/gom_cod_dlmtool.rds"),
)


def sample(shared, name):
    """The path and the object of one of `SS3` or `FITS`."""
    file, _, inner = name.partition(":")
    return shared / "data" / ("ss3" if name in SS3 else "fits") / file, inner or None


def dataset(**options):
    stock, by_age = small_stock(**options), ("year", "age")
    names = {
        "numbers": "numbers",
        "f_at_age": "f",
        "m": "m",
        "stock_weight": "weight",
        "maturity": "maturity",
    }
    return xr.Dataset(
        {name: (by_age, stock[own]) for name, own in names.items()}
        | {"f_before_spawning": 0.2, "m_before_spawning": 0.3}
        | {"ssb": ("year", stock["ssb"]), "landings": ("year", stock["catch"])},
        {"year": stock["year"], "age": stock["age"]},
    )
