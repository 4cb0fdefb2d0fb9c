//! `.npy`, WAV and Netpbm.

use super::helpers::*;
use crate::files::Format;
use crate::files::formats::npy::head;
use crate::files::input::Content;
use crate::files::reading::Reading;
use crate::{Distortion, Target};

fn read(content: &[u8]) -> Vec<f64> {
    assert_eq!(copy(content, Reading::default()), content);
    values(&input(content, Reading::default()).unwrap())
}

fn problem(content: impl AsRef<[u8]>) -> String {
    input(content, Reading::default()).err().expect("the file is refused").to_string()
}

/// A `.npy` file with any header.
fn raw_npy(version: u8, header: &str, data: &[u8]) -> Vec<u8> {
    let length = &(header.len() as u32).to_le_bytes()[..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], length, header.as_bytes(), data].concat()
}

#[test]
fn every_type_is_read_and_written_in_both_byte_orders() {
    let cases: [(&str, &[u8], f64); 12] = [
        ("b1", &[1], 1.0),
        ("u1", &[200], 200.0),
        ("i1", &[0xfe], -2.0),
        ("u2", &[0xff, 1], 65281.0),
        ("i2", &[0xff, 1], -255.0),
        ("u4", &[0x80, 0, 0, 1], 2_147_483_649.0),
        ("i4", &[0x80, 0, 0, 1], -2_147_483_647.0),
        ("u8", &[0, 0, 0, 1, 0, 0, 0, 2], 4_294_967_298.0),
        ("i8", &(-5_i64).to_be_bytes(), -5.0),
        ("f2", &[0xbe, 0], -1.5),
        ("f4", &0.1_f32.to_be_bytes(), 0.1_f32.into()),
        ("f8", &0.1_f64.to_be_bytes(), 0.1),
    ];
    for (code, big, value) in cases {
        let little: Vec<u8> = big.iter().rev().copied().collect();
        for (order, bytes) in [('>', big), ('<', &little)] {
            let data = [bytes, &vec![0; bytes.len()], bytes].concat();
            assert_eq!(read(&npy(&format!("{order}{code}"), &[3], data)), [value, 0.0, value]);
        }
    }
}

#[test]
fn the_usual_header_is_numpys_and_is_not_stored() {
    let text = "{'descr': '<i8', 'fortran_order': False, 'shape': (1000,), }";
    assert_eq!(head("<i8", false, &[1000]), raw_npy(1, &format!("{text:<117}\n"), &[]));
    let bits = npy("<i8", &[1000], (0..1000_i64).flat_map(|place| (place % 2).to_le_bytes()));
    assert!(input(bits, Reading::default()).unwrap().frame.len() <= 8);
}

#[test]
fn any_version_order_and_shape_comes_back() {
    let header = r#"{"shape":(2L,3L),"fortran_order":True,"descr":"|u1"}"#;
    for version in 1..=3 {
        let content = raw_npy(version, header, &[1, 2, 3, 4, 5, 6, 99]);
        assert_eq!(read(&content), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        assert_eq!(frame(&input(content, Reading::default()).unwrap()).columns(), 2);
    }
    assert_eq!(read(&npy("<f4", &[], 2.5_f32.to_le_bytes())), [2.5]);
    assert!(read(&npy("<f4", &[3, 0, 1 << 31], [])).is_empty());
}

#[test]
fn what_is_not_finite_comes_back_bit_for_bit() {
    let odd_nan = f32::from_bits(0xffc0_1234);
    let some = [f32::NAN, 1.5, f32::INFINITY, f32::INFINITY, odd_nan, 2.5, f32::NEG_INFINITY];
    assert_eq!(read(&npy("<f4", &[7], some.into_iter().flat_map(f32::to_le_bytes))), [1.5, 2.5]);
    assert!(
        read(&npy("<f4", &[2], [f32::NAN; 2].into_iter().flat_map(f32::to_le_bytes))).is_empty()
    );
}

#[test]
fn integers_beyond_doubles_stay_exact() {
    let times = [i64::MAX, i64::MAX - 1, i64::MAX - 1_000_003];
    let counted = read(&npy("<i8", &[3], times.into_iter().flat_map(i64::to_le_bytes)));
    assert_eq!([counted[0] - counted[1], counted[0] - counted[2]], [1.0, 1_000_003.0]);
}

#[test]
fn the_measure_and_the_coder_follow_the_values() {
    let bytes = |count: u8| (0..count).cycle().take(200).collect::<Vec<u8>>();
    let floats =
        |step: f32| (0..200).flat_map(move |place| (step * (place % 2) as f32).to_le_bytes());
    let cases = [
        (npy("|u1", &[200], bytes(16)), Distortion::Hamming, true),
        (npy("|u1", &[200], bytes(17)), Distortion::Squared, false),
        (npy("|u1", &[2], [0, 255]), Distortion::Squared, true),
        (npy("<f4", &[200], floats(1.0)), Distortion::Squared, true),
        (npy("<f4", &[200], floats(0.3)), Distortion::Squared, false),
        (wav(1, 1, 8, &[], &bytes(4)), Distortion::Squared, true),
        ([b"P5 20 10 3\n", &bytes(4)[..]].concat(), Distortion::Squared, true),
        (b"P4 3 1\n\xa0".into(), Distortion::Hamming, true),
    ];
    for (place, (content, measure, is_letters)) in cases.into_iter().enumerate() {
        let input = input(content, Reading::default()).unwrap();
        let found = (input.measure, matches!(input.content, Content::Letters(_)));
        assert_eq!(found, (measure, is_letters), "case {place}");
    }
}

#[test]
fn sound_keeps_its_chunks() {
    let list = b"LIST\x03\0\0\0abc\0";
    assert_eq!(read(&wav(1, 1, 8, &[], &[0, 128, 255, 1])), [0.0, 128.0, 255.0, 1.0]);
    assert_eq!(read(&wav(1, 2, 16, list, &[0, 0x80, 0xff, 0x7f])), [-32768.0, 32767.0]);
    assert_eq!(read(&wav(1, 1, 24, list, &[0xff, 0xff, 0xff, 0, 0, 1])), [-1.0, 65536.0]);
    assert_eq!(read(&wav(3, 1, 64, &[], &0.25_f64.to_le_bytes())), [0.25]);
    assert!(
        frame(&input(wav(1, 2, 16, &[], &[0; 8]), Reading::default()).unwrap()).head.is_empty()
    );

    let mut extensible = wav(0xfffe, 1, 32, &[], &0.5_f32.to_le_bytes());
    extensible[16] = 40;
    extensible.splice(36..36, [22, 0, 32, 0, 4, 0, 0, 0, 3].into_iter().chain([0; 15]));
    assert_eq!(read(&extensible), [0.5]);
}

#[test]
fn only_the_valid_bits_of_sound_are_coded() {
    for (width, valid, is_extensible) in
        [(4, 24, true), (4, 20, true), (3, 18, true), (2, 12, false), (3, 20, false), (1, 6, false)]
    {
        // Loud enough that errors would pass the ends of the range. Bytes have no sign.
        let (padding, most) = (8 * width - valid, (1_i32 << (valid - 1)) - 1);
        let samples: Vec<i32> = (0..300)
            .map(|t| {
                (t * t * 7919 % (2 * most) - most / 2).min(most) + if width == 1 { most } else { 0 }
            })
            .collect();
        let bytes = |sample: &i32| (sample << padding).to_le_bytes().into_iter().take(width);
        let data: Vec<u8> = samples.iter().flat_map(bytes).collect();
        let mut file = wav(if is_extensible { 0xfffe } else { 1 }, 1, 8 * width as u16, &[], &data);
        if is_extensible {
            file[16] = 40;
            file.splice(36..36, [22, 0, valid as u8, 0, 4, 0, 0, 0, 1].into_iter().chain([0; 15]));
        } else {
            file[34] = valid as u8;
        }
        let (container, _, distortion) = encode(&file, &options(Target::Distortion(9.0))).unwrap();
        let [decoded, _] = decode(&container);
        let (head, sound) = decoded.split_at(file.len() - data.len());
        assert!(file.starts_with(head) && container[4] == 3);
        let lowest = |sample: &[u8]| u16::from_le_bytes([sample[0], sample[width.min(2) - 1]]);
        assert!(sound.chunks(width).all(|sample| lowest(sample) % (1 << padding) == 0));
        let errors = samples.iter().zip(values(&input(&decoded, Reading::default()).unwrap()));
        let error = errors.map(|(&x, y)| (f64::from(x) - y).powi(2)).sum::<f64>() / 300.0;
        assert!(
            (error - distortion).abs() < 1e-9 && (4.0..=9.0).contains(&error),
            "{valid}: {error}"
        );

        *file.get_mut(head.len()).unwrap() |= 1;
        let input = input(&file, Reading::default()).unwrap();
        assert!(frame(&input).element.padding == 0 && input.notes[0].contains("more bits"));
    }
}

#[test]
fn sound_from_a_pipe_is_read_to_its_end() {
    for size in [0, 0x7fff_f000, 0x7fff_ffff, 0x8000_0000, u32::MAX] {
        // The last frame was cut short.
        let mut piped = wav(1, 2, 16, &[], &[1, 0, 2, 0, 3, 0, 4, 0, 5, 0]);
        piped[4..8].copy_from_slice(&size.to_le_bytes());
        piped[40..44].copy_from_slice(&size.to_le_bytes());
        assert_eq!(read(&piped), [1.0, 2.0, 3.0, 4.0], "{size:x}");
    }
    assert!(read(&wav(1, 1, 16, b"LIST\x03\0\0\0abc\0", &[])).is_empty());
}

#[test]
fn images_keep_their_comments_and_maxval() {
    assert_eq!(read(b"P5\n# made by hand\n2 1\n1000\n\x03\xe8\0\x0a"), [1000.0, 10.0]);
    assert_eq!(read(b"P6 1 1 255 \n\r "), [10.0, 13.0, 32.0]);
    assert_eq!(read(b"P4\n9 2\n\x80\x80\x40\0").iter().sum::<f64>(), 3.0);
    assert_eq!(read(b"P2\n2 2\n15\n0 15\n7 3\n"), [0.0, 15.0, 7.0, 3.0]);
    assert_eq!(
        copy("P1 #c\n3 2\n101 #d\n01\n1", Reading::default()),
        b"P1 #c\n3 2\n1 0 1\n0 1 1\n"
    );
    let frame = frame(&input(b"P5 2 1 100\n\0\x64", Reading::default()).unwrap());
    assert_eq!(
        [-3.0, 7.5, 100.7, f64::NAN].map(|value| frame.round(0, value)),
        [0.0, 8.0, 100.0, 0.0]
    );
}

#[test]
fn bad_files_are_refused_with_the_cause() {
    let array = |descr: &str, shape: &str| {
        raw_npy(
            1,
            &format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}}}"),
            &[0; 8],
        )
    };
    let cases = [
        (array("'<f4'", "(3,)"), "declares 12 bytes of values and the file holds 8"),
        (array("'<f4'", "(4000000000, 4000000000)"), "more than the limit"),
        (array("'<f4'", "(-1,)"), "shape cannot be read"),
        (array("'|O'", "(1,)"), "Python objects"),
        (array("[('a', '<f4')]", "(1,)"), "structured array"),
        (array("'<c8'", "(1,)"), "complex"),
        (array("'<V2'", "(4,)"), "bfloat16"),
        (array("'|V1'", "(8,)"), "float8, float4 and int4"),
        (array("'<f1'", "(8,)"), "float8_e5m2"),
        (array("'|V8'", "(1,)"), "array.view("),
        (array("'<f16'", "(0,)"), "astype"),
        (wav(7, 1, 8, &[], &[0; 4]), "compressed"),
        (wav(1, 0, 16, &[], &[0; 4]), "0 channels"),
        (wav(1, 2, 16, &[], &[0; 6]), "middle of a frame"),
        (b"P5 2 1 100\n\0\x65".into(), "above the maxval"),
        (b"P2 30000 30000 9\n1 2".into(), "the file holds 2"),
    ];
    for (content, cause) in cases {
        assert!(problem(&content).contains(cause), "{cause}: {}", problem(&content));
    }
    let whole =
        [npy("<i2", &[2], [1; 4]), wav(1, 1, 16, &[], &[1; 4]), b"P5\n2 2\n255\n\0\0\0\0".into()];
    for (content, known_from) in whole.iter().zip([6, 12, 4]) {
        (known_from..content.len())
            .for_each(|end| assert!(problem(&content[..end]).contains("truncated")));
    }
}

#[test]
fn formats_that_are_not_read_get_a_warning() {
    let starts: [(&[u8], &str); _] = [
        (b"\x89PNG\r\n\x1a\n", "PNG"),
        (b"\xff\xd8\xff\xe0", "JPEG"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"PK\x03\x04", ".npz"),
        (b"\x40\0\0\0\0\0\0\0{\"w\"", "safetensors"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"MATLAB 5.0 MAT-file", "MAT-file"),
        (b"Pf\n2 2\n-1.0\n", "PFM"),
        (b"FORM\0\0\0\x40AIFFCOMM", "AIFF"),
        (b".snd\0\0\0\x18", "AU"),
        (b"caff\0\x01\0\0", "CAF"),
        (b"riff\x2e\x91\xcf\x11\xa5\xd6", "W64"),
        (b"BW64\xff\xff\xff\xffWAVE", "BW64"),
        (b"NIST_1A\n   1024\nsample_rate -i 8000\nend_head\n", "NIST"),
        (b"RIFF\x40\0\0\0WEBPVP8 ", "WebP"),
        (&[&[0; 128][..], b"DICM"].concat(), "DICOM"),
    ];
    for (start, name) in starts {
        let content = [start, &[0; 16]].concat();
        let notes = input(&content, Reading::default()).unwrap().notes;
        assert!(notes[0].contains(name) && notes[0].contains("will not open"), "{notes:?}");
        assert!(input(&content, format(Format::Bytes)).unwrap().notes.is_empty());
    }
    assert_eq!(read(b"PAR1,RIFF\n1.5,2.5\n"), [1.5, 2.5]);
}
