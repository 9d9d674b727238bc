"""Card entries for the sets of NNPDF4.0 whose grids and K-factors the outside data have."""

import re

import numpy as np
from direct import read_grid

# By set: its K-factors, and its cuts. A tuple has the files of each operand.
E906 = tuple(
    f"QCD_DYE906R_{target}_BIN{k:02} ACC_DYE906R_{target}_BIN{k:02}"
    for target in "DP"
    for k in range(1, 11)
)
PAIRS = {"tau_max": 0.08, "rapidity_share_max": 0.663}
SINGLE_TOP = "QCD_ATLAS_SINGLETOP_TCH_DIFF_7TEV_{}_RAP_NORM_{}"
SETS = {
    "DYE866_Z0_800GEV_DW_RATIO_PDXSECRATIO": (("QCD_DYE886R_D", "QCD_DYE886R_P"), {}),
    "DYE866_Z0_800GEV_PXSEC": ("QCD_DYE886P", {}),
    "DYE605_Z0_38P8GEV_DW_PXSEC": ("QCD_DYE605", PAIRS),
    "DYE906_Z0_120GEV_DW_PDXSECRATIO": (E906, {}),
    "CDF_Z0_1P96TEV_ZRAP": ("QCD_CDFZRAP_NEW", {}),
    "D0_Z0_1P96TEV_ZRAP": (("QCD_D0ZRAP", "QCD_D0ZRAP_TOT"), {}),
    "D0_WPWM_1P96TEV_ASY": (("QCD_D0WMASY_WP", "QCD_D0WMASY_WM"), {"abs_eta_min": 0.2}),
    "ATLAS_WPWM_7TEV_36PB_ETA": ("QCD_ATLASWZRAP36PB[0:22]", {}),
    "ATLAS_Z0_7TEV_36PB_ETA": ("QCD_ATLASWZRAP36PB[22:30]", {}),
    "ATLAS_Z0_7TEV_49FB_HIMASS": ("QCD_ATLASZHIGHMASS49FB", {"m_ll_max": 200.1}),
    "ATLAS_WPWM_7TEV_46FB_CC-ETA": ("QCD_ATLASWZRAP11CC[0:22]", {}),
    "ATLAS_Z0_7TEV_46FB_CC-Y": ("QCD_ATLASWZRAP11CC[22:46]", {}),
    "ATLAS_Z0_7TEV_46FB_CF-Y": ("QCD_ATLASWZRAP11CF", {}),
    "ATLAS_Z0_8TEV_HIMASS_M-Y": ("QCDEWK_ATLASDY2D8TEV", {"mass_min": 300}),
    "ATLAS_Z0_8TEV_LOWMASS_M-Y": ("QCD_ATLAS_DY_2D_8TEV_LOWMASS", {"mass_max": 116}),
    "ATLAS_WPWM_13TEV_TOT": ("QCD_ATLASWZTOT13TEV81PB[0:2]", {}),
    "ATLAS_Z0_13TEV_TOT": ("QCD_ATLASWZTOT13TEV81PB[2:3] NRM_ATLASWZTOT13TEV81PB[2:3]", {}),
    "CMS_WPWM_7TEV_ELECTRON_ASY": (("QCD_CMSWEASY840PB_WP", "QCD_CMSWEASY840PB_WM"), {}),
    "CMS_WPWM_7TEV_MUON_ASY": (("QCD_CMSWMASY47FB_WP", "QCD_CMSWMASY47FB_WM"), {}),
    "CMS_WPWM_8TEV_MUON_Y": ("QCD_CMSWMU8TEV", {}),
    "LHCB_Z0_7TEV_DIELECTRON_Y": ("QCD_LHCBZ940PB", {}),
    "LHCB_Z0_8TEV_DIELECTRON_Y": ("QCD_LHCBZEE2FB", {}),
    "LHCB_Z0_7TEV_MUON_Y": ("QCD_LHCBWZMU7TEV[0:17]", {"rapidity_min": 2.25}),
    "LHCB_WPWM_7TEV_MUON_Y": ("QCD_LHCBWZMU7TEV[17:33]", {"rapidity_min": 2.25}),
    "LHCB_Z0_8TEV_MUON_Y": ("QCD_LHCBWZMU8TEV[0:18]", {"rapidity_min": 2.25}),
    "LHCB_WPWM_8TEV_MUON_Y": ("QCD_LHCBWZMU8TEV[18:34]", {"rapidity_min": 2.25}),
    "LHCB_Z0_13TEV_DIMUON-Y": ("QCD_LHCB_Z_13TEV_DIMUON", {"rapidity_min": 2.2}),
    "LHCB_Z0_13TEV_DIELECTRON-Y": ("QCD_LHCB_Z_13TEV_DIELECTRON", {"rapidity_min": 2.2}),
    "ATLAS_TTBAR_7TEV_TOT_X-SEC": ("QCD_ATLASTTBARTOT7TEV", {}),
    "ATLAS_TTBAR_8TEV_TOT_X-SEC": ("QCD_ATLASTTBARTOT8TEV", {}),
    "ATLAS_TTBAR_13TEV_TOT_X-SEC": ("QCD_ATLAS_TTBARTOT_13TEV_FULLLUMI", {}),
    **{f"CMS_TTBAR_{e}TEV_TOT_X-SEC": (f"QCD_CMSTTBARTOT{e}TEV", {}) for e in (5, 7, 8, 13)},
    "CMS_2JET_7TEV_M12-Y": ("QCD_CMS_2JET_7TEV", {}),
    "ATLAS_Z0J_8TEV_PT-M": ("QCD_ATLASZPT8TEVMDIST", {"m_ll2_max": 46**2}),
    **{
        f"{who}_SINGLETOP_{e}TEV_TCHANNEL-XSEC": (
            tuple(f"QCD_{who}_SINGLETOP_TCH_R_{e}TEV_{top}" for top in ("T", "TB")),
            {},
        )
        for who, e in (("ATLAS", 7), ("ATLAS", 13), ("CMS", 7), ("CMS", 8), ("CMS", 13))
    },
    **{
        f"ATLAS_SINGLETOP_7TEV_{top}-Y-NORM": (
            tuple(SINGLE_TOP.format(top, part) for part in ("NUM", "DEN")),
            {},
        )
        for top in ("T", "TBAR")
    },
}


def listed(folder):
    """Each set's variant, points and χ² per point for NNPDF4.0, from the folder's README."""
    row = r"(?m)^\| `(\S+)` \| (base|legacy\S*) \| (\d+) \|(.*)\|$"
    rows = re.findall(row, (folder / "README.md").read_text())
    return {name: (variant, int(n), float(rest.split("|")[-3])) for name, variant, n, rest in rows}


def entry(name, folder):
    factors, cuts = SETS[name]
    files = [
        [re.sub(r"^(\w+)", rf"{folder}/cfactors/CF_\1.dat", file) for file in operand.split()]
        for operand in (factors if isinstance(factors, tuple) else [factors])
    ]
    keys = {"name": name, "variant": listed(folder)[name][0], "cuts": cuts}
    if name == "DYE866_Z0_800GEV_PXSEC":  # cut at the grid's rapidities, which keep one more row
        mass, y = np.array(read_grid(folder / "grids/DYE866P.pineappl.lz4").bin_limits())[..., 0].T
        kept = ((mass / 38.8) ** 2 <= 0.08) & (np.abs(y) <= 0.663 * np.log(38.8 / mass))
        keys["drop_rows"] = np.flatnonzero(~kept).tolist()
    return keys | {"grids": str(folder / "grids"), "k_factors": files}
