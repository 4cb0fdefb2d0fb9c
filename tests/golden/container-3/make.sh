#!/bin/sh
# Writes the fixtures of the coder for numbers that are missing, and leaves the others alone.
# Usage: make.sh RDLAB
set -eu
rdlab=$1
here=$(dirname "$0")

while read -r name input options; do
    [ -e "$here/$name.rdl" ] && continue
    # shellcheck disable=SC2086 # The options are several words.
    "$rdlab" encode "$here/inputs/$input" -o "$here/$name.rdl" $options >/dev/null
    "$rdlab" decode "$here/$name.rdl" -o "$here/$name.out"
done <<'END'
numbers-gaps       ocean.npy    --distortion 0.01
numbers-five-axes  volume.npy   --rate 1
numbers-colour     colour.ppm   --rate 1
numbers-lossless   colour.ppm   --rate 8
numbers-cosine     chord.wav    --rate 1.5
numbers-profiles   weights.npy  --rate 1.5
numbers-fine       weights.npy  --rate 9 --measure absolute
numbers-fills      clipped.npy  --distortion 0.001
numbers-uniform    even.npy     --rate 1.2
numbers-copy       few.npy      --rate 40
numbers-constant   market.csv   --rate 0
numbers-relative   market.csv   --distortion 0.02 --measure relative
letters-bounded    grades.csv   --rate 0
numbers-exact      counts.npy   --distortion 0.05
END
