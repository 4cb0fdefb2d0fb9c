//! The files in `configs/`, built into the binary.

pub(crate) struct Preset {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! presets {
    ($($name:literal),*) => {
        &[$(Preset { name: $name, text: include_str!(concat!("../../configs/", $name, ".toml")) }),*]
    };
}

pub(crate) const PRESETS: &[Preset] = presets![
    "quick",
    "paper",
    "paper-trials",
    "index-bits",
    "gamma",
    "deep",
    "scaling",
    "general",
    "beyond",
    "gaussian",
    "rivals",
    "memory",
    "finite-length"
];

impl Preset {
    /// The comment on its first line.
    pub(crate) fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or("").trim_start_matches('#').trim()
    }
}

pub(crate) fn find(name: &str) -> Option<&'static Preset> {
    PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(name))
}

pub(crate) fn names() -> String {
    PRESETS.iter().map(|preset| preset.name).collect::<Vec<_>>().join(", ")
}
