//! A value of a TOML file that knows where it stands, so that every error can point at it.

use std::fmt::Display;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::invalid;
use crate::theory::{floor, rounded};
use crate::{Error, Result};

const MAX_RANGE_STEPS: f64 = 1e6;
const NOT_UNICODE: &str = "the file is not UTF-8 or UTF-16; save it as UTF-8";

pub(super) struct Document<'a> {
    /// The file or preset, as errors name it.
    pub origin: &'a str,
    pub text: &'a str,
}

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    document: &'a Document<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

/// A table whose keys are all known.
pub(super) struct Section<'a> {
    pub node: Node<'a>,
    entries: &'a DeTable<'a>,
}

impl<'a> Document<'a> {
    pub(super) fn parse(&self) -> Result<Spanned<DeValue<'a>>> {
        let table = DeTable::parse(self.text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = self.text.lines().nth(self.line_at(offset) - 1).unwrap_or("");
            let place = format!("{}: {}", self.place(offset), excerpt(line));
            // A byte of another encoding can swallow a quote, and the fault then shows anywhere.
            let is_undecodable = |line: &str| {
                line.split('#').next().unwrap_or("").contains([char::REPLACEMENT_CHARACTER, '\0'])
            };
            if self.text.lines().any(is_undecodable) || line.contains(char::REPLACEMENT_CHARACTER) {
                return invalid!("{place}: {NOT_UNICODE}");
            }
            invalid!("{place}: this is not valid TOML: {}{}", error.message(), hint(line))
        })?;
        Ok(Spanned::new(table.span(), DeValue::Table(table.into_inner())))
    }

    pub(super) fn root(&'a self, value: &'a Spanned<DeValue<'a>>) -> Node<'a> {
        Node { document: self, key: "", value }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
    }

    fn place(&self, offset: usize) -> String {
        format!("{}, line {}", self.origin, self.line_at(offset))
    }
}

/// The remedy for a line that TOML refuses, where it shows one.
fn hint(line: &str) -> &'static str {
    let packed: Vec<char> = line.chars().filter(|c| !c.is_whitespace()).collect();
    let is_fraction =
        |three: &[char]| three[0].is_ascii_digit() && three[1] == '/' && three[2].is_ascii_digit();
    if line.contains(['“', '”', '‘', '’']) {
        "; use straight quotes"
    } else if packed.windows(3).any(is_fraction) {
        "; write a fraction in quotes, as \"1/3\""
    } else {
        ""
    }
}

/// A number in quotes, which may be a fraction.
fn quoted_number(text: &str) -> Option<f64> {
    let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
    let bottom: f64 = bottom.trim().parse().ok().filter(|&bottom| bottom != 0.0)?;
    Some(top.trim().parse::<f64>().ok()? / bottom)
}

/// Text short enough to quote in a message.
fn excerpt(text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().take(40).collect();
    let text = words.join(" ").replace(char::is_control, "?");
    if text.chars().count() <= 70 {
        text
    } else {
        text.chars().take(66).chain(" ...".chars()).collect()
    }
}

impl<'a> Node<'a> {
    /// The file, line, key and value.
    pub(super) fn location(self) -> String {
        let written = excerpt(self.document.text.get(self.value.span()).unwrap_or(""));
        let place = self.document.place(self.value.span().start);
        match self.key {
            "" => self.document.origin.to_owned(),
            _ if written.starts_with(&format!("[[{}", self.key)) => format!("{place}: {written}"),
            key => format!("{place}: {} = {written}", excerpt(key)),
        }
    }

    pub(super) fn error(self, problem: impl Display) -> Error {
        invalid!("{}: {problem}", self.location())
    }

    /// Puts this node's location on an error.
    pub(super) fn blame<T>(self, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.error(error))
    }

    pub(super) fn is_text(self) -> bool {
        self.value.get_ref().is_str()
    }

    pub(super) fn key(self) -> &'a str {
        self.key
    }

    pub(super) fn text(self) -> Result<&'a str> {
        self.untrimmed_text().map(str::trim)
    }

    pub(super) fn untrimmed_text(self) -> Result<&'a str> {
        let text = self
            .value
            .get_ref()
            .as_str()
            .ok_or_else(|| self.error("this must be text in quotes"))?;
        if text.contains(char::REPLACEMENT_CHARACTER) {
            return Err(self.error(NOT_UNICODE));
        }
        Ok(text)
    }

    pub(super) fn flag(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.error("this must be true or false"))
    }

    pub(super) fn number(self) -> Result<f64> {
        let number = self.any_number().filter(|number| number.is_finite());
        number.ok_or_else(|| self.error("this must be a finite number, such as 3, 0.25 or \"1/3\""))
    }

    fn any_number(self) -> Option<f64> {
        let number = match self.value.get_ref() {
            DeValue::Float(float) => float.as_str().parse().ok(),
            DeValue::Integer(whole) => {
                i128::from_str_radix(whole.as_str(), whole.radix()).ok().map(|w| w as f64)
            }
            DeValue::String(text) => quoted_number(text),
            _ => None,
        };
        // Adding zero turns −0 into 0.
        number.map(|number| number + 0.0)
    }

    pub(super) fn whole(self, low: u64, high: u64) -> Result<u64> {
        let exact = match self.value.get_ref() {
            DeValue::Integer(whole) => u64::from_str_radix(whole.as_str(), whole.radix()).ok(),
            DeValue::String(text) => text.trim().parse().ok(),
            _ => None,
        };
        match exact {
            Some(whole) if (low..=high).contains(&whole) => Ok(whole),
            Some(_) => self.whole_in(f64::NAN, low, high),
            None => self.whole_in(self.number().unwrap_or(f64::NAN), low, high),
        }
    }

    /// Checks one of the numbers that this node stands for.
    pub(super) fn whole_in(self, number: f64, low: u64, high: u64) -> Result<u64> {
        let fits =
            number.fract() == 0.0 && number >= 0.0 && (low..=high).contains(&(number as u64));
        fits.then_some(number as u64)
            .ok_or_else(|| self.error(format!("this must be a whole number from {low} to {high}")))
    }

    /// The items of a list, or this value alone.
    pub(super) fn items(self) -> Result<Vec<Self>> {
        match self.value.get_ref().as_array() {
            Some(items) if items.is_empty() => {
                Err(self.error("the list is empty; give at least one value"))
            }
            Some(items) => Ok(items.iter().map(|value| Self { value, ..self }).collect()),
            None => Ok(vec![self]),
        }
    }

    /// A list of numbers, in which `inf` is one.
    pub(super) fn numbers(self) -> Result<Vec<f64>> {
        let number = |item: Self| match item.any_number() {
            Some(f64::INFINITY) => Ok(f64::INFINITY),
            _ => item.number(),
        };
        self.items()?.into_iter().map(number).collect()
    }

    /// A number, a range, or a list of those, with the node that gave each number.
    pub(super) fn grid(self) -> Result<Vec<(f64, Self)>> {
        let mut grid = Vec::new();
        for item in self.items()? {
            let values =
                if item.value.get_ref().is_table() { item.range()? } else { vec![item.number()?] };
            grid.extend(values.into_iter().map(|value| (value, item)));
            if grid.len() as f64 > MAX_RANGE_STEPS {
                return Err(self.error(format!("a list may have at most {MAX_RANGE_STEPS} values")));
            }
        }
        let mut sorted: Vec<f64> = grid.iter().map(|(value, _)| *value).collect();
        sorted.sort_by(f64::total_cmp);
        match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(self.error(format!("{} is repeated; give each value once", pair[0]))),
            None => Ok(grid),
        }
    }

    fn range(self) -> Result<Vec<f64>> {
        let table = self.table(&["from", "to", "step"])?;
        let [from, to, step] = ["from", "to", "step"].map(|key| table.required(key)?.number());
        let (from, to, step) = (from?, to?, step?);
        if step == 0.0 || (to - from) / step < 0.0 {
            let problem = format!("the step must not be zero, and must lead from {from} to {to}");
            return Err(table.required("step")?.error(format!("in {}, {problem}", self.key)));
        }
        let steps = floor((to - from) / step + 1e-9);
        if steps >= MAX_RANGE_STEPS {
            return Err(self.error(format!(
                "a range may have at most {MAX_RANGE_STEPS} values; use a larger step"
            )));
        }
        // Rounding makes 0.05 + 0.03 the same number as a written 0.08.
        Ok((0..=steps as u32).map(|index| rounded(from + f64::from(index) * step, 12)).collect())
    }

    /// A table that has no keys but `known`.
    pub(super) fn table(self, known: &[&str]) -> Result<Section<'a>> {
        let table = self.any_table()?;
        table.allow_only(known)?;
        Ok(table)
    }

    pub(super) fn any_table(self) -> Result<Section<'a>> {
        let entries = self.value.get_ref().as_table();
        let entries = entries.ok_or_else(|| {
            self.error(format!("this must be a table; start it with [[{}]]", self.key))
        })?;
        Ok(Section { node: self, entries })
    }
}

impl<'a> Section<'a> {
    pub(super) fn nodes(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let document = self.node.document;
        self.entries.iter().map(move |(key, value)| Node { document, key: key.get_ref(), value })
    }

    pub(super) fn allow_only(&self, known: &[&str]) -> Result<()> {
        let is_known = |node: &Node| known.iter().any(|name| node.key.eq_ignore_ascii_case(name));
        if let Some(stranger) = self.nodes().find(|node| !is_known(node)) {
            let likeness = |name: &str| strsim::jaro_winkler(name, stranger.key);
            let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            let hint = nearest
                .filter(|name| likeness(name) > 0.85)
                .map_or(String::new(), |name| format!(" (did you mean {name}?)"));
            return Err(stranger.error(format!(
                "unknown key{hint}; the keys allowed here are {}",
                known.join(", ")
            )));
        }
        let twin = |node: &Node| {
            self.nodes()
                .any(|other| other.key < node.key && other.key.eq_ignore_ascii_case(node.key))
        };
        self.nodes()
            .find(twin)
            .map_or(Ok(()), |node| Err(node.error("the key is repeated; give it once")))
    }

    pub(super) fn get(&self, key: &str) -> Option<Node<'a>> {
        self.nodes().find(|node| node.key.eq_ignore_ascii_case(key))
    }

    pub(super) fn required(&self, key: &str) -> Result<Node<'a>> {
        self.get(key).ok_or_else(|| self.node.error(format!("the key {key} is missing; add it")))
    }
}
