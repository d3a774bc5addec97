# Runs the exported APs against their golden vectors:
#     sh simulate.sh [icarus|verilator] [+stall=PERCENT] [+seed=N] [+dump=DIR]
set -eu
here=$(cd "$(dirname "$0")" && pwd)
simulator=icarus
case "${1:-+}" in +*) ;; -h | --help) sed -n '2,3s/^# //p' "$0" && exit ;; *) simulator=$1 && shift ;; esac

for option; do
    case $option in
    +dump=?*) for ap in "$here"/ap[0-9]*/fxq_ap.sv; do mkdir -p "${option#+dump=}/$(basename "$(dirname "$ap")")"; done ;;
    +stall=[0-9]* | +seed=[0-9]*) ;;
    *) echo "error: unknown option $option; use +stall=PERCENT, +seed=N or +dump=DIR" >&2 && exit 2 ;;
    esac
done

need() { command -v "$1" >/dev/null || { echo "error: $1 is not installed; Debian has it as the package $1" >&2 && exit 2; }; }
build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT

case $simulator in
icarus)
    need iverilog
    (cd "$here" && iverilog -g2012 -s fxq_tb -o "$build/sim" fxq_design.sv rtl/*.sv bench/*.sv)
    vvp -n "$build/sim" "+export=$here" "$@"
    ;;
verilator)
    need verilator
    # Compiling takes longer than simulating, so it is one file without optimisation. Registers start at random.
    (cd "$here" && verilator --binary --top-module fxq_tb --Mdir "$build" -o sim --unroll-stmts 100 \
        -MAKEFLAGS "VM_PARALLEL_BUILDS=0 OPT_FAST=-O0 OPT_GLOBAL=-O0" fxq_design.sv rtl/*.sv bench/*.sv >"$build/log")
    "$build/sim" +verilator+rand+reset+2 "+export=$here" "$@"
    ;;
*) echo "error: unknown simulator $simulator; use icarus or verilator" >&2 && exit 2 ;;
esac
