//! How encode time follows the alphabet, the number of states and the message's length.

use rdlab::{Distortion, Result, Source};

use super::timing::{ratio, ratio_of_turns};
use super::{N, at_rate, encode_seconds, encode_timer, gaussian};

const LONG: usize = 65_536;

pub fn real_sample() -> Result<()> {
    let (fair, normal) = (Source::uniform(2)?, gaussian()?);
    let binary = at_rate(&fair, "trellis", 0.5, LONG)?;
    let bit = encode_timer(&binary, &fair, LONG)?;
    let microseconds = 1e6 * encode_seconds(&binary, &fair, LONG, 5)? / LONG as f64;
    println!("a Gaussian sample over a fair bit at rate 0.5 ({microseconds:.2} µs), at K = 16");
    for rate in [0.5, 1.0, 2.0, 2.5, 4.0, 8.0] {
        let code = at_rate(&normal, "trellis", rate, LONG)?;
        let turns = if rate == 2.0 { 9 } else { 2 };
        println!(
            "rate {rate}: {:.1}",
            ratio_of_turns(turns, encode_timer(&code, &normal, LONG)?, &bit)
        );
    }
    Ok(())
}

pub fn states() -> Result<()> {
    println!("the cost of a state over its cost at K = 16, on fair bits at rate 0.5");
    let fair = Source::uniform(2)?;
    for (n, sizes) in [(N, &[18, 20, 22, 24][..]), (10 * N, &[22])] {
        let small = at_rate(&fair, "trellis", 0.5, n)?;
        print!("n = {n:<6}");
        for &state_bits in sizes {
            let large = at_rate(&fair, &format!("trellis state_bits={state_bits}"), 0.5, n)?;
            let growth = ratio(encode_timer(&large, &fair, n)?, encode_timer(&small, &fair, n)?);
            print!("  K = {state_bits}: {:.2}", growth / f64::from(1 << (state_bits - 16)));
        }
        println!();
    }
    Ok(())
}

pub fn polar() -> Result<()> {
    let fair = Source::uniform(2)?;
    let polar = at_rate(&fair, "polar list=32", 0.5, LONG)?;
    let trellis = at_rate(&fair, "trellis state_bits=20", 0.5, LONG)?;
    let share = ratio(encode_timer(&polar, &fair, LONG)?, encode_timer(&trellis, &fair, LONG)?);
    println!(
        "polar with a list of 32 over trellis at K = 20, on fair bits at rate 0.5: {share:.2}"
    );
    Ok(())
}

pub fn tree() -> Result<()> {
    let chain = Source::markov(&[vec![0.9, 0.1], vec![0.1, 0.9]], &Distortion::Hamming)?;
    let jmw = at_rate(&chain, "jmw", 0.3, LONG)?;
    println!("tree over jmw, on a binary chain at rate 0.3");
    for beam in [16, 512, 4096] {
        let tree = at_rate(&chain, &format!("tree beam={beam}"), 0.3, LONG)?;
        let timers = (encode_timer(&tree, &chain, LONG)?, encode_timer(&jmw, &chain, LONG)?);
        println!("beam {beam}: {:.2}", ratio(timers.0, timers.1));
    }
    length(&chain, 0.3, &["tree"])
}

pub fn length_on_letters() -> Result<()> {
    let kinds =
        ["gvw", "llz", "hyb", "trellis", "timeshare", "ldgm", "mcmc", "jmw", "polar", "tree"];
    length(&Source::bernoulli(0.4)?, 0.5, &kinds)
}

pub fn length_on_reals() -> Result<()> {
    length(&gaussian()?, 2.0, &["gvw", "llz", "hyb", "trellis", "lloyd-max", "ecsq", "ectcq"])?;
    length(&Source::autoregressive(&[0.9], 0.0, 1.0)?, 2.0, &["transform"])
}

fn length(source: &Source, rate: f64, kinds: &[&str]) -> Result<()> {
    const LEAST_SECONDS: f64 = 0.02;
    println!("the time for ten times the message");
    for kind in kinds {
        let code = |n| at_rate(source, kind, rate, n);
        // Each code starts from a length that takes long enough to time.
        let mut n = 1000;
        while n < 500_000 && encode_seconds(&code(n)?, source, n, 2)? < LEAST_SECONDS {
            n *= 2;
        }
        let (long, short) = (code(10 * n)?, code(n)?);
        let timers = (encode_timer(&long, source, 10 * n)?, encode_timer(&short, source, n)?);
        println!("{kind:<10} from n = {n:<7} {:.1}", ratio_of_turns(3, timers.0, timers.1));
    }
    Ok(())
}
