//! The kinds of file that rdlab reads and writes.

/// How symbols are laid out in the original file. Containers store a format's place here.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    /// A byte is a symbol
    Bytes,
    /// A bit is a symbol
    Bits,
    /// A character is a symbol; white space, commas, semicolons and FASTA headers are layout
    Text,
    /// A character is a symbol, and counts by its code point; only line ends are layout
    Characters,
    /// A table or list of numbers, as text
    Numbers,
    /// A NumPy array
    Npy,
    /// PCM or floating-point sound
    Wav,
    /// A PBM, PGM or PPM image
    Pnm,
}

impl Format {
    /// Whether the file holds numbers, which have a type and a shape.
    pub(crate) fn is_array(self) -> bool {
        matches!(self, Self::Numbers | Self::Npy | Self::Wav | Self::Pnm)
    }

    pub(crate) fn is_in_version_1(self) -> bool {
        matches!(self, Self::Bytes | Self::Bits | Self::Text)
    }

    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}
