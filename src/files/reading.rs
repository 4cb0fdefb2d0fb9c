//! What a user can say about how a file is to be read.

use clap::builder::BoolishValueParser;

use crate::Result;
use crate::error::require;
use crate::files::Format;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

/// The options of `encode`, and the keys of a source, that settle it. By default the file decides.
#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct Reading {
    #[arg(
        long,
        ignore_case = true,
        help = "What the file holds [default: found from its content]"
    )]
    pub format: Option<Format>,
    /// Read a text as symbols, even if it looks like numbers or a header. White space, commas,
    /// semicolons and FASTA headers are still dropped; --format characters keeps them
    #[arg(long)]
    pub literal: bool,
    /// Read lower-case letters as upper-case ones
    #[arg(long)]
    pub fold_case: bool,
    /// Code only this column of a table, by its name or its number from 1, and keep the others
    /// exactly; may be repeated
    #[arg(long = "column", value_name = "NAME")]
    pub columns: Vec<String>,
    /// Whether a table's first row of numbers names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// Whether a table's first column names the rows
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub index: Option<bool>,
    /// A table's decimal mark
    #[arg(long, value_name = "MARK", ignore_case = true)]
    pub decimal: Option<DecimalMark>,
}

impl Reading {
    /// The first of the options for tables that is set.
    fn table_option(&self) -> Option<&'static str> {
        let options = [
            ("column", !self.columns.is_empty()),
            ("header", self.header.is_some()),
            ("index", self.index.is_some()),
            ("decimal", self.decimal.is_some()),
        ];
        options.into_iter().find(|(_, is_set)| *is_set).map(|(name, _)| name)
    }

    pub(super) fn wants_table(&self) -> bool {
        self.format == Some(Format::Numbers) || self.table_option().is_some()
    }

    /// Refuses an option that would be ignored.
    pub(super) fn check(&self, format: Format) -> Result<()> {
        let name = format.name();
        if let Some(option) = self.table_option() {
            require!(
                format == Format::Numbers,
                "the option {option} is for tables, and this file is read as {name}; remove it"
            );
        }
        require!(
            !self.fold_case || matches!(format, Format::Text | Format::Characters),
            "only letters have a case to fold, and this file is read as {name}; remove the option"
        );
        Ok(())
    }
}

/// An option with a value, as the command and as a config spell it.
pub(super) fn setting(name: &str, value: &str) -> String {
    let in_config = match value {
        "yes" => "true".into(),
        "no" => "false".into(),
        _ => format!("{value:?}"),
    };
    format!("--{name} {value} (in a config, {name} = {in_config})")
}
