"""Block error rates of three receivers, with `fxq.equalize` inside a Sionna link.

pip install sionna-no-rt
python examples/block_errors.py --slots 20   # a first look; the default takes some minutes
"""

import argparse
import sys

import matplotlib.pyplot as plt
import numpy as np
from rich.progress import track

import fxq

try:
    import torch
    from sionna.phy import channel, config, mapping
    from sionna.phy.channel.tr38901 import TDL
    from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
except ImportError as error:
    sys.exit(f"This example needs Sionna 2 ({error}); run: pip install sionna-no-rt")

APS, ANTENNAS, USERS = 16, 4, 4
SUBCARRIERS, SPACING, SYMBOL_TIME = 288, 30e3, 0.5e-3 / 14  # a 10 MHz carrier
QAM_BITS, DATA_BITS = 6, 4  # in a symbol: 64-QAM with a code of rate 2/3
SNRS = np.arange(-2, 11, 2)  # dB, the mean over a slot's links
TARGET = 0.1  # the block error rate at which receivers are compared

# The memory, which holds tables and buffers too, and the formats are those found by
#   fxq size --preset nr --aps 16 --antennas 64 --subcarriers 288 --symbols 64qam --snr 4,10 \
#       --target-se 5.1 --max-loss 0.03 --pin adc=12
FORMATS = {
    "adc": "Q4.8",
    "basis": "Q1.4",
    "reconstruction": "Q3.5",
    "channel": "Q1.6",
    "gamma": "Q1.12",
    "work": "Q1.10",
    "gain": "Q1.5",
    "innovation": "Q2.5",
    "estimate": "Q2.6",
}
CARRIER = {"preset": "nr", "subcarriers": SUBCARRIERS}
CHIP = CARRIER | {"memory": "9.5KB", "formats": FORMATS, "snr": 4}  # its RAM is laid out for that SNR
RECEIVERS = {
    "Float, unlimited memory": fxq.Scenario(**CARRIER, memory="inf", arithmetic="float"),
    f"Sized pca-lloyd, {CHIP['memory']}": fxq.Scenario(**CHIP, scheme="pca-lloyd"),
    f"O-RAN ec-bfp, {CHIP['memory']}": fxq.Scenario(**CHIP, scheme="ec-bfp"),
}

config.seed = 0
torch.set_num_threads(1)
rng = np.random.default_rng(0)
encoder = LDPC5GEncoder(DATA_BITS * SUBCARRIERS, QAM_BITS * SUBCARRIERS, num_bits_per_symbol=QAM_BITS)
decoder = LDPC5GDecoder(encoder, num_iter=20)
mapper, demapper = mapping.Mapper("qam", QAM_BITS), mapping.Demapper("app", "qam", QAM_BITS)
tdl = TDL("A", delay_spread=100e-9, carrier_frequency=3.5e9, min_speed=3 / 3.6, num_rx_ant=ANTENNAS)


def path_gains():
    """(AP, user) with a mean of 1: APs along the edge of a 125 m square, and users anywhere in its inner 100 m."""
    edge, along = np.divmod(4 * np.arange(APS), APS)
    aps = 125 * (along / APS - 0.5 - 0.5j) * 1j**edge
    users = rng.uniform(-50, 50, USERS) + 1j * rng.uniform(-50, 50, USERS)
    gains = np.hypot(np.abs(aps[:, None] - users), 5) ** -3.67
    return gains / gains.mean()


def slot_channels():
    """In the first and the last OFDM symbol of a slot, each (subcarrier, AP, antenna, user)."""
    taps, delays = tdl(APS * USERS, num_time_steps=2, sampling_frequency=1 / (13 * SYMBOL_TIME))
    fading = channel.cir_to_ofdm_channel(channel.subcarrier_frequencies(SUBCARRIERS, SPACING), taps, delays)
    fading = fading.numpy().reshape(APS, USERS, ANTENNAS, 2, SUBCARRIERS)
    return np.einsum("akntf,ak->tfank", fading, np.sqrt(path_gains()))


def run_slot():
    """Each user sends a block in the last symbol. Gives its errors and bit-metric rates, each (receiver, SNR, user)."""
    known, true = slot_channels()
    bits = mapping.BinarySource()([USERS, encoder.k])
    coded = encoder(bits)
    signal = np.einsum("fank,kf->fan", true, mapper(coded).numpy())
    noise = (rng.normal(size=signal.shape) + 1j * rng.normal(size=signal.shape)) / np.sqrt(2)

    llrs = torch.empty(len(RECEIVERS), len(SNRS), *coded.shape)
    for row, receiver in enumerate(RECEIVERS.values()):
        for column, noise_variance in enumerate(10 ** (-SNRS / 10)):
            y = signal + np.sqrt(noise_variance) * noise
            estimates, variances = fxq.equalize(receiver, y, known, noise_variance)
            llrs[row, column] = demapper(torch.tensor(estimates.T).cfloat(), torch.tensor(variances.T).float())

    errors = (decoder(llrs) != bits).any(dim=-1)
    wrong_way = llrs * (1 - 2 * coded)  # Sionna's ratios are positive for a 1
    lost_bits = torch.nn.functional.softplus(wrong_way) / np.log(2)
    return errors.numpy(), QAM_BITS * (1 - lost_bits.mean(dim=-1).numpy())


def snrs_at_target(failures):
    """For failures (slot, receiver, SNR, user), where each receiver's rate of them falls to TARGET. NaN if outside."""
    log_rates = np.log(failures.mean(axis=(0, 3)).clip(1e-6))
    return np.array([np.interp(-np.log(TARGET), -own, SNRS, left=np.nan, right=np.nan) for own in log_rates])


def report(title, failures):
    """Only slots are independent, so the intervals come from resampling those, the same for all receivers."""
    snrs = snrs_at_target(failures)
    resampled = np.array([snrs_at_target(rng.choice(failures, len(failures))) for _ in range(1000)])
    snr_margins, loss_margins = 1.96 * resampled.std(axis=0), 1.96 * (resampled - resampled[:, :1]).std(axis=0)
    print(f"{title}, in dB with 95% intervals")
    for name, snr, snr_margin, loss_margin in zip(RECEIVERS, snrs, snr_margins, loss_margins, strict=True):
        print(f"  {name:25} SNR {snr:5.2f} ± {snr_margin:.2f}   loss {snr - snrs[0]:5.2f} ± {loss_margin:.2f}")
    if np.isnan(resampled).any():
        print("  nan: the curve may cross outside SNRS; run more slots, or widen that range")


def draw(errors, outages, file):
    figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
    for row, name in enumerate(RECEIVERS):
        axes.plot(SNRS, errors[:, row].mean(axis=(0, 2)), "o-", color=f"C{row}", label=name)
        axes.plot(SNRS, outages[:, row].mean(axis=(0, 2)), "--", color=f"C{row}", linewidth=1)
    axes.plot([], [], "k--", linewidth=1, label="Outage of the bit-metric rate")
    axes.axhline(TARGET, color="grey", linewidth=1)
    axes.set_yscale("log", nonpositive="mask")
    axes.set(xlabel="Mean link SNR (dB)", ylabel="Block error rate", ylim=(5e-3, 1))
    axes.set_title(f"{APS} APs, {USERS} users, {2**QAM_BITS}-QAM, 5G LDPC code, TDL-A")
    axes.grid(which="both", alpha=0.3)
    axes.legend(loc="lower left")
    figure.savefig(file, dpi=120)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Block error rates of three receivers in a Sionna link.")
    parser.add_argument("--slots", type=int, default=250, help="each has new users and fading (default: 250)")
    parser.add_argument("--out", default="block-errors.png", help="the figure's file")
    arguments = parser.parse_args()
    if arguments.slots < 10:
        parser.error("so few slots cannot show 10% block errors; use 10 or more")

    slots = [run_slot() for _ in track(range(arguments.slots), "Slots")]
    errors, rates = map(np.array, zip(*slots, strict=True))
    outages = rates < DATA_BITS
    report(f"Measured: {TARGET:.0%} of the blocks are decoded wrongly", errors)
    report(f"Predicted: {TARGET:.0%} of the blocks have a bit-metric rate under {DATA_BITS} bit", outages)
    draw(errors, outages, arguments.out)
    print(f"Wrote {arguments.out}")
