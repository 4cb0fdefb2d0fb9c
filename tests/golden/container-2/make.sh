#!/bin/sh
# Writes the fixtures that are missing, and leaves the others alone. Usage: make.sh RDLAB
set -eu
rdlab=$1
here=$(dirname "$0")

while read -r name input options; do
    [ -e "$here/$name.rdl" ] && continue
    # shellcheck disable=SC2086 # The options are several words.
    "$rdlab" encode "$here/inputs/$input" -o "$here/$name.rdl" $options >/dev/null
    "$rdlab" decode "$here/$name.rdl" -o "$here/$name.out"
done <<'END'
npy-rows-and-gaps  rows.npy       --distortion 0.1
npy-absolute       rows.npy       --rate 2 --measure absolute
npy-half-fortran   half.npy       --rate 3
npy-wide-integers  times.npy      --distortion 20
npy-bits           bits.npy       --distortion 0.1
npy-constant       bits.npy       --rate 0
npy-real-levels    levels.npy     --distortion 0.1 --measure hamming
npy-empty          empty.npy      --rate 1
wav-plain          plain.wav      --rate 4
wav-chunks         chunks.wav     --rate 4
pgm-binary         grey.pgm       --distortion 30
pgm-plain          plain.pgm      --distortion 3000
ppm                colour.ppm     --rate 2
pbm                bitmap.pbm     --distortion 0.05
table              table.csv      --distortion 0.05
table-utf16        utf16.csv      --distortion 0.05
table-full         savetxt.txt    --rate 3
characters         qualities.txt  --distortion 9 --format characters --measure squared
stretches-text     uneven.txt     --distortion 0.05
stretches-bits     grey.pgm       --rate 0.5 --format bits
gvw                half.npy       --rate 1 --algorithm gvw --param index_bits=8
llz                half.npy       --rate 1 --algorithm llz --param index_bits=8
hyb                rows.npy       --rate 1 --algorithm hyb --param index_bits=8
trellis            half.npy       --rate 1.5 --algorithm trellis --param state_bits=8
trellis-letters    bits.npy       --rate 0.5 --algorithm trellis --param state_bits=8
lloyd-max          half.npy       --rate 2 --algorithm lloyd-max
ecsq               half.npy       --rate 2 --algorithm ecsq
ectcq              half.npy       --rate 2 --algorithm ectcq
transform          tones.npy      --rate 2 --algorithm transform
timeshare          bits.npy       --rate 0.5 --algorithm timeshare
mcmc               bits.npy       --rate 0.5 --algorithm mcmc
jmw                bits.npy       --rate 0.5 --algorithm jmw
polar              bits.npy       --rate 0.5 --algorithm polar
ldgm               bits.npy       --rate 0.5 --algorithm ldgm
tree               bits.npy       --rate 0.5 --algorithm tree
tree-learned       bursts.txt     --distortion 0.04 --algorithm tree
END
