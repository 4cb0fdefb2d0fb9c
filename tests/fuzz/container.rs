//! Feeds the container reader and the decoders any bytes, behind a good checksum.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // The last four bytes are replaced, so that real containers serve as seeds.
    let mut bytes = input[..input.len().saturating_sub(4)].to_vec();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    let _ = rdlab::__decode_container(&bytes, 1 << 14);
});
