"""Cards with few free parameters."""


def all_fixed_but(*free):
    names = [f"{f}.A{k}" for f in ("uv", "dv", "g", "sea", "ratio") for k in range(5)]
    fixed = {name: {"fixed": name not in free} for name in names}
    return {name: entry for name, entry in fixed.items() if name not in ("uv.A0", "dv.A0", "g.A0")}
