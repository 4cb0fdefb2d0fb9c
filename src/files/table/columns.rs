//! Decides which columns of a table are coded.

use super::outline::Outline;
use super::survey::{Column, Survey};
use super::values::Role;
use crate::Result;
use crate::error::{invalid, require};
use crate::files::array::template::Decimals;
use crate::files::reading::{Reading, setting};
use crate::files::words::some_of;

/// With fewer rows, data would too often count up, or rise, by chance.
const ROWS_TO_COUNT: usize = 4;
const ROWS_TO_RISE: usize = 8;

pub(super) struct Columns {
    pub roles: Vec<Role>,
    /// One for each column, or none.
    names: Vec<String>,
    pub has_index: bool,
}

impl Column {
    /// When the user has said that this is a table, zeros in front and a few more words do no harm.
    fn is_numeric(&self, is_sure: bool) -> bool {
        let (numbers, words) = (u64::from(self.numbers), u64::from(self.words));
        if is_sure { numbers > words } else { numbers > 2 * words && !self.is_padded }
    }
}

impl Columns {
    pub(super) fn choose(
        outline: &Outline,
        survey: &Survey,
        reading: &Reading,
        guesses: &mut Vec<String>,
    ) -> Result<Self> {
        let (mut names, first) = (outline.names(), &survey.first);
        // R leaves out the name of its index, and pandas leaves it empty.
        let looks_like_index =
            first.counts_from.is_some() || first.is_quoted || survey.columns[0].numbers == 0;
        let is_last_used = survey.columns.last().is_some_and(|last| last.numbers + last.words > 0);
        if !names.is_empty() && names.len() + 1 == outline.width && is_last_used {
            // The line could also be a title, so row numbers with gaps are only a guess.
            let is_guess =
                !looks_like_index && survey.columns[0].decimals == Decimals::WHOLE && first.rises;
            if is_guess && reading.index.is_none() {
                guesses.push(format!(
                    "the header has no name for the first column, which is kept as an index; if it is data, use {}",
                    setting("index", "no")
                ));
            }
            if looks_like_index || is_guess {
                names.insert(0, String::new());
            }
        }
        let is_sure = reading.wants_table();
        let mut coded: Vec<bool> = survey.columns.iter().map(|own| own.is_numeric(false)).collect();
        if !coded.contains(&true) && is_sure {
            coded = survey.columns.iter().map(|own| own.is_numeric(true)).collect();
        }
        let is_unnamed = names.first().is_some_and(|name| name.is_empty() || name == "Unnamed: 0");
        let has_index = match reading.index {
            Some(has_index) => has_index,
            None if !coded[0] || !coded[1..].contains(&true) => is_unnamed && !coded[0],
            None => is_unnamed || guess_index(survey, reading, guesses),
        };
        // An index of several levels leaves each of them unnamed.
        let unnamed = names.iter().take_while(|name| name.is_empty()).count();
        let has_data_after = coded.iter().skip(unnamed).any(|&is_coded| is_coded);
        if has_index {
            coded[..if has_data_after { unnamed.max(1) } else { 1 }].fill(false);
        }
        if !reading.columns.is_empty() {
            coded.fill(false);
            for wanted in &reading.columns {
                let place = find(wanted, &names, outline.width)?;
                require!(
                    survey.columns[place].numbers > 0,
                    "the column {wanted:?} holds no numbers; pick another"
                );
                coded[place] = true;
            }
        }
        let role = |(column, is_coded): (&Column, &bool)| {
            if *is_coded { Role::Coded(column.decimals) } else { Role::Kept }
        };
        let mut roles: Vec<Role> = survey.columns.iter().zip(&coded).map(role).collect();
        if !coded[0] && first.counts_from.is_some() {
            roles[0] = Role::Counter;
        }
        Ok(Self { roles, names, has_index: has_index && !coded[0] })
    }

    /// The columns with something in them that were passed over, other than the index.
    pub(super) fn passed_over(&self, survey: &Survey) -> Vec<String> {
        let is_passed = |&place: &usize| {
            let Column { numbers, words, .. } = survey.columns[place];
            let is_named = self.names.get(place).is_some_and(|name| !name.is_empty());
            self.roles[place].decimals().is_none() && (numbers + words > 0 || is_named)
        };
        (usize::from(self.has_index)..self.roles.len())
            .filter(is_passed)
            .map(|place| self.name(place))
            .collect()
    }

    pub(super) fn coded_names(&self) -> Vec<String> {
        let coded = (0..self.roles.len()).filter(|&place| self.roles[place].decimals().is_some());
        coded.map(|place| self.name(place)).collect()
    }

    /// What a message calls a column.
    fn name(&self, place: usize) -> String {
        match self.names.get(place).filter(|name| !name.is_empty()) {
            Some(name) => format!("{name:?}"),
            None => (place + 1).to_string(),
        }
    }
}

fn guess_index(survey: &Survey, reading: &Reading, guesses: &mut Vec<String>) -> bool {
    let counts_up = survey.first.counts_from.is_some() && survey.rows >= ROWS_TO_COUNT;
    if !reading.columns.is_empty() {
        return counts_up;
    }
    if counts_up {
        guesses.push(format!(
            "the first column counts up, and is kept as an index; if it is data, use {}",
            setting("index", "no")
        ));
    } else if survey.first.rises && survey.rows >= ROWS_TO_RISE
        || survey.first.counts_from.is_some_and(|first| first <= 1) && survey.rows > 2
    {
        guesses.push(format!(
            "the first column is read as data, but only rises, as an index or a time would; to keep it \
             as it is, use {}",
            setting("index", "yes")
        ));
    }
    counts_up
}

/// A column by its name, or else by its number from 1.
fn find(wanted: &str, names: &[String], width: usize) -> Result<usize> {
    let wanted = wanted.trim();
    let named = |is_same: fn(&str, &str) -> bool| {
        (0..names.len().min(width))
            .filter(|&place| is_same(&names[place], wanted))
            .collect::<Vec<_>>()
    };
    let exact = Some(named(|a, b| a == b)).filter(|places| !places.is_empty());
    match exact.unwrap_or_else(|| named(str::eq_ignore_ascii_case))[..] {
        [place] => Ok(place),
        [] => wanted
            .parse()
            .ok()
            .filter(|number| (1..=width).contains(number))
            .map(|n| n - 1)
            .ok_or_else(|| {
                let names: Vec<String> = names.iter().map(|name| format!("{name:?}")).collect();
                let names = if names.is_empty() {
                    String::new()
                } else {
                    format!(", or one of {}", some_of(&names))
                };
                invalid!("there is no column {wanted:?}; give a number from 1 to {width}{names}")
            }),
        _ => Err(invalid!("several columns are named {wanted:?}; give a number from 1 to {width}")),
    }
}
