//! How fast this CPU can xor, popcount and add data that is in L1.

#![allow(unsafe_code)]

use std::hint::black_box;

/// 16 KiB, aligned to cache lines.
#[repr(align(64))]
struct Data([u64; 2048]);

const PASSES: u64 = 50_000;

/// The instructions used, and a function that times them, in seconds for each binary symbol.
pub fn symbol_timer() -> (&'static str, impl Fn() -> f64) {
    let data =
        Data(std::array::from_fn(|index| (index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    let (name, pass) = best_loop();
    assert_eq!(pass(&data, 5), plain(&data, 5));
    let timer = move || {
        let passes = || (0..PASSES).map(|query| pass(black_box(&data), query)).sum::<u64>();
        super::fastest(15, passes) / (PASSES * 64 * 2048) as f64
    };
    (name, timer)
}

type Pass = fn(&Data, u64) -> u64;

#[inline(always)]
fn plain(data: &Data, query: u64) -> u64 {
    data.0.iter().map(|word| u64::from((word ^ query).count_ones())).sum()
}

fn best_loop() -> (&'static str, Pass) {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512vpopcntdq")]
        fn avx512(data: &Data, query: u64) -> u64 {
            plain(data, query)
        }

        #[target_feature(enable = "avx2,popcnt")]
        fn avx2(data: &Data, query: u64) -> u64 {
            plain(data, query)
        }

        if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vpopcntdq") {
            // SAFETY: the features were just detected.
            return ("AVX-512 VPOPCNTQ", |data, query| unsafe { avx512(data, query) });
        }
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
            // SAFETY: the features were just detected.
            return ("AVX2", |data, query| unsafe { avx2(data, query) });
        }
    }
    ("baseline instructions", plain)
}
