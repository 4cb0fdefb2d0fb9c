//! The bits: on every machine, in tiles, and damaged.

use super::*;
use crate::codec::quantisers::tests::damaged;
use crate::testing::on_every_machine;

#[test]
fn the_bits_and_the_values_are_the_same_on_every_machine() {
    let rows =
        Array::new(&[100, 60], SINGLE, |x, row, column| x * (1 + row % 7) as f64 + column as f64);
    for (array, promise) in
        [(rows, Target::Rate(1.0)), (Array::smooth(&[50, 70, 3], 3), Target::Distortion(0.001))]
    {
        let streams = on_every_machine(|machine| array.encode(promise, machine).streams);
        on_every_machine(|machine| array.decode(&streams, machine).unwrap());
    }
}

#[test]
fn tiles_share_one_promise_on_any_number_of_threads() {
    // Four tiles, of which one is empty and one has gaps.
    let array =
        Array::new(&[1460, 1460], SINGLE, |x, row, column| match (row < 730, column < 730) {
            (true, true) => 1e-3 * x,
            (true, false) if (row / 9 + column / 7) % 3 == 0 => f64::NAN,
            _ => (row as f64 / 20.0).sin() * (column as f64 / 31.0).cos() + 0.01 * x,
        });
    let array = Array { state_bits: Some(2), ..array };
    let found = array.measure(Target::Distortion(2e-4));
    assert!(
        found.distortion > 0.97 * 2e-4 && found.method().ends_with("in 4 tiles"),
        "{}",
        found.method()
    );
    let machine = Machine {
        threads: 1 + usize::from(Machine::ambient().unwrap().threads == 1),
        ..Machine::ambient().unwrap()
    };
    assert!(array.encode(Target::Distortion(2e-4), machine).streams == found.encoded.streams);
    assert!(array.decode(&found.encoded.streams, machine).unwrap() == found.decoded);
}

#[test]
fn a_tiling_covers_each_place_once() {
    for lengths in [&[3, 700, 900][..], &[5_000_000], &[130, 130, 130], &[2, 3, 5, 40, 41, 42]] {
        let tiling = tiling::Tiling::new(tiling::extents_of(lengths));
        let mut runs = Vec::new();
        for tile in 0..tiling.count() {
            let (region, slab) = (tiling.region(tile), tiling.slab(tile));
            assert!(
                region.places() <= 1 << 20
                    && region.runs().all(|run| slab.start <= run.start && run.end <= slab.end)
            );
            runs.extend(region.runs());
        }
        runs.sort_by_key(|run| run.start);
        let end = runs.into_iter().try_fold(0, |end, run| (run.start == end).then_some(run.end));
        assert_eq!(end, Some(lengths.iter().product()));
    }
}

#[test]
fn a_damaged_stream_gives_an_error_or_finite_values() {
    let table = Array::new(&[16, 12], DOUBLE, |x, row, column| {
        x.max(0.0) * [1.0, 7.0][column % 2] * (row % 3) as f64
    });
    let tone = Array::new(&[128, 2], SHORT, |x, time, channel| {
        900.0 * (0.9 * time as f64).sin() + x * channel as f64
    });
    let arrays = [
        (Array { role: ColumnRole::Relative, ..table }, 0.1),
        (tone, 50.0),
        (Array::smooth(&[24, 20], 8), 0.03),
        (Array::new(&[20], SHORT, |x, _, _| 9.0 * x), 1e-9),
        (Array::new(&[3, 2], SINGLE, |x, _, _| 4.0 + x), 1e-200),
    ];
    let machine = Machine::ambient().unwrap().single();
    for (array, most) in arrays {
        let streams = array.encode(Target::Distortion(most), machine).streams;
        let payloads =
            damaged(&streams.payload).map(|payload| Streams { payload, ..streams.clone() });
        let columns =
            damaged(&streams.columns).map(|columns| Streams { columns, ..streams.clone() });
        let refusals = payloads
            .chain(columns)
            .filter(|streams| array.decode(streams, machine).is_err())
            .count();
        assert!(refusals as u64 > streams.payload.bits() * 3 / 4, "{refusals}");
    }
}
