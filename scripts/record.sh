#!/usr/bin/env bash
# Makes results/recorded and plots/recorded anew, for the presets named or else for all of them.
# It is the only way to write there. Run it on a quiet machine: the times are recorded too.
# With REDRAW=1 it keeps the records, and makes only their tables and figures anew.
set -euo pipefail
cd "$(dirname "$0")/.."

# paper-trials comes first, because comparisons with the paper take LLZ's spread from it.
presets=("$@")
[ $# -gt 0 ] || presets=(paper-trials paper deep scaling general beyond gaussian rivals memory finite-length)

rdlab() { RDLAB_RECORD=1 cargo run --release --locked --quiet -- "$@"; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
for preset in "${presets[@]}"; do
  [ -f "configs/$preset.toml" ] || { echo "error: $preset is not in configs/" >&2; exit 2; }
  # The same relative places as in the checkout, so that the report's links hold once it is moved.
  out=$work/results/recorded/$preset
  if [ -n "${REDRAW:-}" ]; then
    mkdir -p "$out"
    cp "results/recorded/$preset/"{manifest.toml,runs.csv} "$out"
  else
    rdlab run "$preset" --out "$out" --plots "$work/plots/recorded/$preset"
  fi
  published=()
  [ ! -f "results/published/$preset.csv" ] || published=(--with "results/published/$preset.csv")
  rdlab report "$out" --plots "$work/plots/recorded/$preset" "${published[@]}" >/dev/null
  # `rdlab report` makes these again from the records.
  rm -f "$out/"{.lock,*.tex,report.html} "$work/plots/recorded/$preset/"*.svg
  for top in results plots; do
    mkdir -p "$top/recorded"
    rm -rf "${top:?}/recorded/$preset"
    mv "$work/$top/recorded/$preset" "$top/recorded/"
  done
done
