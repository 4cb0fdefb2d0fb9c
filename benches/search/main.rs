//! Speed, as ratios within one run. `cargo bench` runs every part, and `cargo bench -- llz` one.
//! `RDLAB_KERNEL` picks the back end. `scripts/peer_benchmark.py` adds FAISS through `peer.rs`.

mod limit;
mod peer;
mod scaling;
mod timing;

use rdlab::{Algorithm, Code, Density, Distortion, Result, Source, Target};

use timing::{fastest, ratio};

const N: usize = 1050;
const SEED: u64 = 1;

type Part = fn() -> Result<()>;

fn main() -> Result<()> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    match arguments.split_first() {
        Some((verb, rest)) if verb == "peer" => return on_threads(1, || peer::serve(rest)),
        Some((verb, rest)) if verb == "peer-reals" => {
            return on_threads(1, || peer::serve_reals(rest));
        }
        _ => {}
    }
    let parts: [(&str, Part); 11] = [
        ("cells", cells),
        ("limit", near_the_limit),
        ("general", general),
        ("llz", llz_tail),
        ("sample", scaling::real_sample),
        ("states", scaling::states),
        ("polar", scaling::polar),
        ("tree", scaling::tree),
        ("length", scaling::length_on_letters),
        ("length-reals", scaling::length_on_reals),
        ("threads", threads),
    ];
    for (name, part) in parts
        .into_iter()
        .filter(|(name, _)| arguments.is_empty() || arguments.iter().any(|a| a == name))
    {
        println!("\n== {name}");
        on_threads(1, part)?;
    }
    Ok(())
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .expect("threads can start")
        .install(work)
}

fn code(source: &Source, kind: &str, distortion: f64, n: usize) -> Result<Code> {
    Code::new(source, &Algorithm::new(kind)?, Target::Distortion(distortion), n)
}

/// A code from its kind and settings, as in `trellis state_bits=20`.
fn at_rate(source: &Source, description: &str, rate: f64, n: usize) -> Result<Code> {
    let (kind, settings) = description.split_once(' ').unwrap_or((description, ""));
    let mut settings = settings.split_whitespace().filter_map(|setting| setting.split_once('='));
    let algorithm = settings
        .try_fold(Algorithm::new(kind)?, |so_far, (name, value)| so_far.with(name, value))?;
    Code::new(source, &algorithm, Target::Rate(rate), n)
}

fn gaussian() -> Result<Source> {
    Source::real(Density::Gaussian, 0.0, 1.0, &Distortion::Squared)
}

/// Sets up an encoder and a message. Each call of the result times one encoding, in seconds.
fn encode_timer(code: &Code, source: &Source, n: usize) -> Result<impl Fn() -> f64 + Sync> {
    let (encoder, is_real) = (code.encoder(SEED)?, source.pmf().is_empty());
    let letters = if is_real { Vec::new() } else { source.sample(n, SEED, 1) };
    let values = if is_real { source.sample_reals(n, SEED, 1) } else { Vec::new() };
    let encode =
        move || if is_real { encoder.encode_reals(&values) } else { encoder.encode(&letters) };
    Ok(move || fastest(1, || encode().expect("the message fits")))
}

fn encode_seconds(code: &Code, source: &Source, n: usize, runs: usize) -> Result<f64> {
    Ok(fastest(runs, encode_timer(code, source, n)?))
}

/// Times a search, in seconds for each pair of a message symbol and a candidate's symbol.
fn symbol_timer(code: &Code, source: &Source, n: usize) -> Result<impl Fn() -> f64> {
    let pairs = code.candidates().unwrap_or(0) as f64 * n as f64;
    let timer = encode_timer(code, source, n)?;
    Ok(move || timer() / pairs)
}

/// Each of the paper's sources, with its nine targets.
fn paper_sources() -> Result<[(&'static str, Source, [f64; 9]); 3]> {
    let targets = |first: f64, step: f64| std::array::from_fn(|index| first + step * index as f64);
    Ok([
        ("bern04", Source::bernoulli(0.4)?, targets(0.05, 0.03)),
        ("bern02", Source::bernoulli(0.2)?, targets(0.04, 0.015)),
        ("uniform4", Source::uniform(4)?, targets(0.1, 0.06)),
    ])
}

fn cells() -> Result<()> {
    println!("milliseconds, summed over each source's nine cells: set-up + encode");
    let mut totals = Vec::new();
    for kind in ["gvw", "llz", "hyb", "trellis"] {
        let mut total = 0.0;
        print!("{kind:<8}");
        for (name, source, targets) in paper_sources()? {
            let (mut set_up, mut encode) = (0.0, 0.0);
            for target in targets {
                let code = code(&source, kind, target, N)?;
                set_up += fastest(3, || code.encoder(SEED));
                encode += encode_seconds(&code, &source, N, 3)?;
            }
            print!("  {name} {:6.1} + {:6.1}", 1e3 * set_up, 1e3 * encode);
            total += encode;
        }
        println!();
        totals.push(total);
    }
    println!("trellis encode time over HYB's: {:.2}", totals[3] / totals[2]);
    Ok(())
}

fn near_the_limit() -> Result<()> {
    let (name, limit) = limit::symbol_timer();
    println!("xor, popcount and add in L1 ({name}): {:.0} G symbols a second", 1e-9 / limit());
    let n = 100_000;
    for (p, target) in [(0.5, 0.05), (0.4, 0.05), (0.4, 0.17), (0.4, 0.29), (0.2, 0.1)] {
        let source = Source::bernoulli(p)?;
        print!("Bern({p}) at {target}, n = {n}:");
        for kind in ["gvw", "hyb"] {
            let code = code(&source, kind, target, n)?;
            let search = symbol_timer(&code, &source, n)?;
            print!("  {kind} {:.0}% of the limit", 100.0 * ratio(&limit, search));
        }
        println!();
    }
    Ok(())
}

fn general() -> Result<()> {
    let real_costs = |letters: usize| {
        let cost = |x: usize, y: usize| {
            if x == y { 0.0 } else { 0.2 + ((x * 37 + y * 11) as f64).sin().abs() }
        };
        Distortion::Matrix(
            (0..letters).map(|x| (0..letters).map(|y| cost(x, y)).collect()).collect(),
        )
    };
    let uniform =
        |letters: usize, distortion| Source::new(&vec![1.0 / letters as f64; letters], &distortion);
    let sources = [
        (
            "erasure, 2 x 3",
            uniform(2, Distortion::Matrix(vec![vec![0.0, 1.0, 0.3], vec![1.0, 0.0, 0.3]]))?,
        ),
        ("real costs, 4 x 4", uniform(4, real_costs(4))?),
        ("squared, 8 x 8", uniform(8, Distortion::Squared)?),
        ("squared, 16 x 16", uniform(16, Distortion::Squared)?),
        ("real costs, 16 x 16", uniform(16, real_costs(16))?),
    ];
    let binary = Source::bernoulli(0.4)?;
    println!("time for each symbol compared, over that of Bern(0.4) under Hamming distortion");
    println!("at the same rate, or at rate 0.9 for those above it");
    for (kind, n) in [("gvw", N), ("hyb", N), ("gvw", 10_000), ("hyb", 10_000)] {
        let algorithm = Algorithm::new(kind)?;
        let design = |source, rate| Code::new(source, &algorithm, Target::Rate(rate), n);
        for (name, source) in &sources {
            print!("{kind}, n = {n:<6} {name:<20}");
            for rate in [0.25, 0.5, 1.0, 2.0]
                .into_iter()
                .filter(|&rate| rate < (source.pmf().len() as f64).log2())
            {
                let (code, baseline) = (design(source, rate)?, design(&binary, rate.min(0.9))?);
                let cost =
                    ratio(symbol_timer(&code, source, n)?, symbol_timer(&baseline, &binary, n)?);
                print!("  rate {rate}: {cost:4.1}");
            }
            println!();
        }
    }
    Ok(())
}

fn llz_tail() -> Result<()> {
    let source = Source::bernoulli(0.2)?;
    let code = code(&source, "llz", 0.16, N)?;
    let mut times = Vec::new();
    for seed in 1..=50 {
        let (encoder, message) = (code.encoder(seed)?, source.sample(N, seed, 1));
        times.push(fastest(1, || encoder.encode(&message).expect("the message fits")));
    }
    let (mean, slowest) =
        (times.iter().sum::<f64>() / 50.0, times.iter().copied().fold(0.0, f64::max));
    println!(
        "Bern(0.2) at 0.16, 50 seeds: mean {mean:.3} s, slowest {slowest:.3} s, ratio {:.1}",
        slowest / mean
    );
    Ok(())
}

fn threads() -> Result<()> {
    println!("the speed of two threads over that of one");
    let source = Source::bernoulli(0.4)?;
    for (kind, n) in [("gvw", 400_000), ("llz", 50_000), ("hyb", 400_000), ("trellis", 1_000_000)] {
        let code = code(&source, kind, 0.11, n)?;
        // An encoder splits its work for the pool that it was set up in.
        let timer = |threads| on_threads(threads, || encode_timer(&code, &source, n));
        let (one, two) = (timer(1)?, timer(2)?);
        let gain = ratio(|| on_threads(1, &one), || on_threads(2, &two));
        // Cores that share a cache or a host cannot double even unrelated work.
        let side_by_side =
            || on_threads(2, || fastest(1, || rayon::broadcast(|_| on_threads(1, &one))));
        let ceiling = 2.0 * ratio(|| on_threads(1, &one), side_by_side);
        println!("{kind:<8} n = {n}: one message {gain:.2}, two separate ones {ceiling:.2}");
    }
    Ok(())
}
