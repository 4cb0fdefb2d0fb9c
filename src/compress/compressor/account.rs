//! What became of a file.

use std::fmt;

/// Its `Display` is the table that `rdlab encode` prints.
#[derive(Debug)]
pub(crate) struct Account {
    /// What was read, as in "1000 values (int64), read as npy".
    pub input: String,
    /// As in "2 letters: 0 1", if the file was coded as letters.
    pub alphabet: Option<String>,
    pub code: String,
    /// Letters or finite values. Rates and distortions are means over these.
    pub symbols: usize,
    pub payload_bits: u64,
    pub container_bytes: usize,
    /// As `--measure` names it.
    pub measure: String,
    /// Of the decoded file.
    pub distortion: f64,
    /// The distortion that was asked for, or that a named code's rate stands for.
    pub aim: Option<f64>,
    /// R(D) of a model of the file, at the aim and at the distortion achieved, and that model's name.
    pub limits: Option<(Option<f64>, f64, &'static str)>,
}

/// With six decimals, or six digits where those would not do.
pub(super) fn figure(value: f64) -> String {
    let is_plain = value == 0.0 || (1e-4..1e12).contains(&value);
    if is_plain { format!("{value:.6}") } else { format!("{value:.5e}") }
}

impl fmt::Display for Account {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |name: &str, text: &str| writeln!(out, "{name:<12}{text}");
        line("input", &self.input)?;
        self.alphabet.as_ref().map_or(Ok(()), |alphabet| line("alphabet", alphabet))?;
        line("code", &self.code)?;
        let [payload, whole] = [self.payload_bits as f64, 8.0 * self.container_bytes as f64]
            .map(|bits| bits / self.symbols.max(1) as f64);
        line(
            "rate",
            &format!("{payload:.6} bits a symbol without the header, {whole:.6} with it"),
        )?;
        let aim =
            self.aim.map_or(String::new(), |aim| format!(", for a target of {}", figure(aim)));
        let measure = &self.measure;
        line("distortion", &format!("{} achieved{aim} ({measure})", figure(self.distortion)))?;
        let Some((at_aim, achieved, model)) = self.limits else { return Ok(()) };
        let at_aim = at_aim.map_or(String::new(), |rate| format!("{rate:.6} at the target, "));
        line("R(D)", &format!("{at_aim}{achieved:.6} at the distortion achieved ({model} model)"))
    }
}
