"""Where the APs' bits go across the band."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fxq.network.band import Band
from fxq.report.figure import drawing

BITS_LABEL = "Stored bits for each vector"


def save_band_plot(path: Path, rows: Sequence[dict[str, Any]], band: Band, ap: int, title: str) -> None:
    """One AP's channel and bits, from the view by AP, above a map of all APs."""
    bits, snr = (np.array([row[key] for row in rows], float) for key in ("block_bits", "block_snr_db"))
    budgets = np.array([row["c_sc"] for row in rows], float)  # NaN where there is no limit
    with drawing(path, title, (11, 8)) as figure:
        channel, own, everyone = figure.subplots(3, sharex=True, height_ratios=[1, 1, 1.4])
        channel.stairs(snr[ap - 1], band.edges, baseline=None, color="C0")
        channel.set(title=f"The channel of AP {ap}", ylabel="Mean link SNR (dB)")

        own.stairs(np.nan_to_num(bits[ap - 1]), band.edges, fill=True, color="C1")
        if np.isnan(budgets[ap - 1]):
            own.set_title(f"The bits of AP {ap}, whose memory has no limit")
        else:
            own.axhline(budgets[ap - 1], color="k", linestyle="--", linewidth=1)
            own.set_title(f"The bits of AP {ap}; dashed, its budget C_sc = {budgets[ap - 1]:.3g}")
        own.set_ylabel(BITS_LABEL)

        with np.errstate(divide="ignore", invalid="ignore"):
            shares = bits / budgets[:, None]
        top = max(np.nanmax(shares, initial=0), 1)
        mesh = everyone.pcolormesh(band.edges, np.arange(len(rows) + 1) + 0.5, shares, vmin=0, vmax=top, cmap="magma")
        everyone.set(title="All APs; blank, those without a limit", xlabel="Subcarrier", ylabel="AP")
        everyone.yaxis.get_major_locator().set_params(integer=True)
        everyone.grid(False)
        figure.colorbar(mesh, ax=everyone, label="Stored bits over the AP's C_sc", pad=0.01)
