"""The streaming AP as an export holds it, in real simulators and a real synthesizer."""

import json
import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

from fxq import Scenario, cost
from fxq.fixedpoint.format import Format
from fxq.hardware.export.rtl import design_sources
from reference.rounding import cast
from reference.stimuli import MODES

CHAIN = "--packing whole-bit --antennas 8 --users 4"
BAND = "--subcarriers 64 --coherence-subcarriers 5 --allocation band --coherence 10"
SHORT_WORDS = (
    "--format adc=ap_fixed<10,3> --format basis=Q1.6 --format reconstruction=ap_fixed<9,2,AP_RND_CONV,AP_SAT_SYM>"
    " --format channel=Q1.7 --format gain=Q1.6 --format innovation=ap_fixed<7,1,AP_TRN,AP_WRAP>"
    " --format estimate=ap_fixed<11,1,AP_TRN_ZERO>"
)


@pytest.fixture
def simulate(tool):
    def run(simulator="icarus", *options):
        return tool("sh", "golden/simulate.sh", simulator, *options, needs=simulator.replace("icarus", "iverilog"))

    return run


def manifest():
    return json.loads(Path("golden/manifest.json").read_text())


def aps():
    return manifest()["aps"]


def assert_passed(simulation):
    assert (simulation.returncode, simulation.stdout.count(": 0 of ")) == (0, len(aps())), simulation.stdout
    assert "PASSED" in simulation.stdout


def design_files():
    return ["golden/fxq_design.sv", *(f"golden/{name}" for name in design_sources() if name.endswith(".sv"))]


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
@pytest.mark.parametrize("formats", ["", SHORT_WORDS], ids=["default formats", "short words that overflow"])
def test_a_chain_of_four_under_random_stalls(fxq, export, simulate, simulator, formats):
    printed = export(
        f"{CHAIN} {BAND} --scheme pca-modulo --snr 10 --memory 240B --samples 448 --max-levels 64 {formats}"
    )
    assert "sh golden/simulate.sh" in printed
    assert {section["coder"]["kind"] for ap in aps() for section in ap["sections"]} == {"word", "scalar", "modulo"}
    for signal in ("reconstruction", "innovation", "estimate"):
        assert any(ap["overflows_by_signal"][signal] for ap in aps()) == bool(formats)
    assert_passed(simulate(simulator, "+dump=dump"))
    assert fxq("check golden dump").count("no mismatch in 3,584 words of estimate_out") == 4


@pytest.mark.parametrize("length", [1, 12, 96])
def test_one_vector_in_every_clock_with_the_memory_full(export, simulate, length):
    band = f"--subcarriers 96 --coherence-subcarriers {length} --allocation band --coherence 1"
    export(f"{CHAIN} {band} {SHORT_WORDS} --aps 2 --antennas 4 --users 2 --memory 384B --samples 384 --max-levels 16")
    simulation = simulate("icarus", "+stall=0")
    assert_passed(simulation)
    assert simulation.stdout.count("384 vectors in 384 clocks") == 2


@pytest.mark.parametrize(
    "options",
    [
        "--ap 3 --scheme pca-uniform --memory 24KB --snr 50",
        f"--ap 3 --scheme ec-lloyd {BAND} --memory 100B --format adc=Q3.5",
        f"--ap 4 {BAND} --memory 16B",
        "--scheme ec-uniform --topology tree --rls square-root --max-levels 8 --antennas 4",
        "--ap 2 --memory 0",
        "--aps 2 --ap 2 --antennas 2 --users 1 --subcarriers 2100 --samples 2300",
        "--aps 2 --antennas 2 --users 1 --subcarriers 1 --memory 2B",
        f"--ap 4 --antennas 20 --users 5 --snr 50 --exponent-bits 2 --max-field-bits 3 {SHORT_WORDS}",
        "--ap 3 --snr 70 --memory 90KB --format reconstruction=Q4.22 --format gain=Q1.29 --format estimate=Q4.26",
        "--ap 3 --snr -60 --format adc=Q1.1 --format reconstruction=Q1.1 --format channel=Q1.1 --format gain=Q1.1",
    ],
    ids=[
        *("4096 levels", "antennas", "blocks that store nothing", "tree", "no memory", "a RAM of several segments"),
        *("one of everything", "five rows within bounds", "wide words", "narrow words"),
    ],
)
def test_other_designs(export, simulate, options):
    export(f"--packing whole-bit --samples 100 {options}")
    assert_passed(simulate("icarus", "+stall=40", "+seed=3"))


@pytest.mark.parametrize(("exponent_bits", "shift"), [(4, 0), (2, 3), (2, -3), (1, 9), (1, -9)])
def test_the_pipelined_cast_in_every_mode(export, tool, exponent_bits, shift):
    export("--packing whole-bit --ap 1")
    reach = 2 ** (exponent_bits - 1)
    cases = list(product(range(-reach, reach), range(-8, 8), (-4, 0, 3)))
    names = [f"ROUND_{r}, OVERFLOW_{o}".upper().replace("-", "_") for r, o in MODES]
    Path("main.sv").write_text(
        f"module main; import fxq_design::*; logic clock = 0; logic [{exponent_bits - 1}:0] exponent;\n"
        f"logic [7:0] value; logic [5:0] base; wire [{6 * len(MODES) - 1}:0] words; always #1 clock = !clock;\n"
        + "".join(
            f"fxq_pipelined_cast #(4, 3, {exponent_bits}, {shift}, {modes})"
            f" c{i}(clock, exponent, value, base, words[{6 * i}+:6]);\n"
            for i, modes in enumerate(names)
        )
        + "initial begin\n"
        + "".join(
            f'exponent = {e}; value = {v % 16}; base = {b % 8}; #12 $display("%o", words);\n' for e, v, b in cases
        )
        + "$finish; end endmodule\n"
    )
    assert tool("iverilog", "-g2012", "-s", "main", *design_files(), "main.sv").returncode == 0
    formats = [Format(3, 0, rounding=rounding, overflow=overflow) for rounding, overflow in reversed(MODES)]
    exact = [base + value * Fraction(2) ** (exponent - shift) for exponent, value, base in cases]
    assert tool("vvp", "a.out").stdout.split() == ["".join(f"0{cast(x, f)[0] % 8}" for f in formats) for x in exact]


def test_the_bench_fails_when_it_should(export, simulate):
    def failure(name, edit):
        path = Path("golden", name)
        text = path.read_text()
        path.write_text(edit(text))
        simulation = simulate()
        path.write_text(text)
        assert simulation.returncode != 0 and "PASSED" not in simulation.stdout
        return simulation.stdout

    export("--packing whole-bit --ap 4 --subcarriers 100 --samples 400 --memory 1KB --max-levels 4 --snr 30")
    assert "estimates differ" in failure("ap4/gain.hex", lambda text: re.sub(r"\n\w+", "\n0", text, count=1))
    assert "adc.hex has no word 2399" in failure("ap4/adc.hex", lambda text: text[: text.rindex("\n", 0, -1)])
    too_small = failure("bench/fxq_tb.sv", lambda text: re.sub(r"MEMORY_BITS\(\d+", "MEMORY_BITS(0", text))
    assert "no stream has moved" in too_small


@pytest.mark.parametrize("options", ["--packing mixed-radix", "--packing whole-bit --scheme pca-trellis"])
def test_an_export_that_it_cannot_run_has_no_rtl(export, options):
    export("--packing whole-bit --ap 2")
    assert "simulate" not in export(f"--ap 2 {options}")
    assert {path.name for path in Path("golden").iterdir()} == {"ap2", "fxq_design.h", "fxq_design.sv", "manifest.json"}


@pytest.mark.parametrize("formats", ["", SHORT_WORDS], ids=["default formats", "short words"])
@pytest.mark.parametrize(
    "parameters", ["", "-GROTATES=0 -GROWS=3 -GFIELD_BITS=16 -GMEMORY_BITS=524288 -GREAD_BLOCKS=700"]
)
def test_lint_with_all_warnings(export, tool, formats, parameters):
    export(f"--packing whole-bit --ap 2 {formats}")
    options = ["--lint-only", "-Wall", "--top-module", "fxq_streaming_ap", *parameters.split()]
    lint = tool("verilator", *options, "golden/rtl/lint.vlt", *design_files())
    assert (lint.returncode, lint.stdout) == (0, ""), lint.stdout


def test_what_yosys_makes_of_it_passes_the_bench(export, tool, simulate):
    export(f"{CHAIN} {BAND} {SHORT_WORDS} --users 2 --scheme pca-modulo --snr 10 --memory 240B --max-levels 16 --ap 3")
    bench = Path("golden/bench/fxq_tb.sv").read_text()
    values = " ".join(f"-set {n} {v}" for n, v in re.findall(r"\.(\w+)\((\d+)\)", bench[bench.index(".ROTATES") :]))
    script = [
        f"read_verilog -sv -defer {' '.join(design_files())}",
        f"chparam {values} fxq_streaming_ap",
        "prep -flatten -top fxq_streaming_ap",
        "check -assert",
        "select -assert-none t:$dlatch",
        f"select -assert-count {cost(Scenario(**manifest()['scenario']), ap=3).multipliers} t:$mul",
        "write_verilog -noattr golden/rtl/netlist.sv",
    ]
    synthesis = tool("yosys", "-q", "-p", "; ".join(script))
    assert (synthesis.returncode, synthesis.stdout) == (0, ""), synthesis.stdout
    Path("golden/rtl/fxq_streaming_ap.sv").unlink()
    assert_passed(simulate())
