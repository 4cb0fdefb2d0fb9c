use crate::codec::Support;
use crate::compress::{Compressor, Decompressor, Workplace};
use crate::files::Format;
use crate::files::array::Frame;
use crate::files::formats::npy;
use crate::files::input::{Content, Input, Purpose};
use crate::files::reading::Reading;
use crate::machine::Machine;
use crate::{Result, Target};

pub(super) fn format(format: Format) -> Reading {
    Reading { format: Some(format), ..Reading::default() }
}

pub(super) fn input(content: impl AsRef<[u8]>, reading: Reading) -> Result<Input> {
    let purpose = Purpose { measure: None, support: Support::BOTH, keeps_shape: true };
    Input::new(content.as_ref().to_vec(), &reading, &purpose)
}

/// The finite values of a file of numbers.
pub(super) fn values(input: &Input) -> Vec<f64> {
    match &input.content {
        Content::Numbers(array) => {
            let mut values = vec![0.0; array.frame.places()];
            array.read(0, &mut values);
            values.into_iter().filter(|value| value.is_finite()).collect()
        }
        Content::Letters(symbols) => {
            let (letters, values) = (symbols.message().letters(0..usize::MAX), symbols.values());
            letters.iter().map(|&letter| values[usize::from(letter)]).collect()
        }
    }
}

pub(super) fn frame(input: &Input) -> Frame {
    Frame::from_bytes(&input.frame).unwrap()
}

pub(super) fn options(target: Target) -> Compressor {
    Compressor::new(target).param("state_bits", 6)
}

fn machine() -> Machine {
    Machine::ambient().unwrap().single()
}

/// The container, its payload's bits and its distortion.
pub(super) fn encode(
    content: impl AsRef<[u8]>,
    options: &Compressor,
) -> Result<(Vec<u8>, u64, f64)> {
    let place = Workplace {
        machine: machine(),
        progress: &|_| {},
        note: &|_| {},
        admit: &|_, machine| Ok(machine),
    };
    let (bytes, account) = options.compress_file(content.as_ref().to_vec(), place)?;
    Ok((bytes, account.payload_bits, account.distortion))
}

/// The file, and its values as `.npy`.
pub(super) fn decode(container: &[u8]) -> [Vec<u8>; 2] {
    [Decompressor::write_file, Decompressor::write_npy].map(|write| {
        let mut out = Vec::new();
        let mut sink = |bytes: &[u8]| {
            out.extend(bytes);
            Ok(())
        };
        write(&Decompressor::new(container).unwrap(), machine(), &|_| {}, &mut sink).unwrap();
        out
    })
}

/// A file of few different values after a round trip that changes none of them.
pub(super) fn copy(content: impl AsRef<[u8]>, reading: Reading) -> Vec<u8> {
    let options = Compressor { reading, ..options(Target::Distortion(1e-9)).measure("hamming") };
    let [file, _] = decode(&encode(content, &options).unwrap().0);
    file
}

pub(super) fn npy(descr: &str, shape: &[usize], data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    npy::head(descr, false, shape).into_iter().chain(data).collect()
}

/// A WAV file at 8 kHz, with `extra` chunks before and after its samples.
pub(super) fn wav(encoding: u16, channels: u16, bits: u16, extra: &[u8], data: &[u8]) -> Vec<u8> {
    let chunk =
        |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let block = channels * bits / 8;
    let words = [encoding, channels, 8000, 0, 8000_u16.wrapping_mul(block), 0, block, bits];
    let description = chunk(b"fmt ", words.map(u16::to_le_bytes).as_flattened());
    chunk(b"RIFF", &[b"WAVE", &description[..], extra, &chunk(b"data", data), extra].concat())
}
