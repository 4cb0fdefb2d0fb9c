//! A kind of code together with values for its parameters.

use std::fmt;

use super::outside::intern;
use super::{CODECS, Codec};
use crate::error::{invalid, require};
use crate::{Result, Source};

/// One setting of a code, as a config names it.
#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub name: &'static str,
    pub range: Range,
    pub default: Option<Value>,
    /// Parameters that take this one's place when they are set.
    pub replaced_by: &'static [&'static str],
    /// A parameter without which this one means nothing.
    pub needs: Option<&'static str>,
}

#[derive(Clone, Copy)]
pub(crate) enum Range {
    Real(f64, f64),
    Whole(u32, u32),
    Choice(&'static [&'static str]),
    /// Any number or word, for an outside code.
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    Choice(&'static str),
}

impl Parameter {
    pub(super) const fn new(name: &'static str, range: Range) -> Self {
        Self { name, range, default: None, replaced_by: &[], needs: None }
    }

    pub(super) const fn default(self, value: Value) -> Self {
        Self { default: Some(value), ..self }
    }

    pub(super) const fn replaced_by(self, names: &'static [&'static str]) -> Self {
        Self { replaced_by: names, ..self }
    }

    pub(super) const fn needs(self, name: &'static str) -> Self {
        Self { needs: Some(name), ..self }
    }

    fn parse(&self, text: &str) -> Result<Value> {
        let (name, text) = (self.name, text.trim());
        // Adding zero turns −0 into 0, so that a value has one spelling.
        let number = text.parse::<f64>().map_or(f64::NAN, |number| number + 0.0);
        match self.range {
            Range::Real(low, high) => {
                require!(
                    (low..=high).contains(&number),
                    "{name} must be a number from {low} to {high}, not {text}"
                );
            }
            Range::Whole(low, high) => {
                require!(
                    number.fract() == 0.0 && (f64::from(low)..=f64::from(high)).contains(&number),
                    "{name} must be a whole number from {low} to {high}, not {text}"
                );
            }
            Range::Choice(choices) => {
                let choice = choices.iter().find(|choice| choice.eq_ignore_ascii_case(text));
                let choice = choice.ok_or_else(|| {
                    invalid!("{name} must be {}, not {text}", choices.join(" or "))
                })?;
                return Ok(Value::Choice(choice));
            }
            Range::Any if number.is_finite() => {}
            Range::Any => return Ok(Value::Choice(intern(text))),
        }
        Ok(Value::Number(number))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Choice(choice) => choice.fmt(out),
        }
    }
}

/// A kind of code and its parameters. Those not set have the paper's values.
#[derive(Clone)]
pub struct Algorithm {
    codec: &'static dyn Codec,
    /// What was set, in the order of the codec's parameters.
    values: Vec<Option<Value>>,
}

impl Algorithm {
    /// The built-in code of this kind, such as `"hyb"` or `"trellis"`, in either case.
    pub fn new(kind: &str) -> Result<Self> {
        let codec =
            CODECS.iter().find(|codec| codec.profile().kind.eq_ignore_ascii_case(kind.trim()));
        let codec = *codec.ok_or_else(|| {
            invalid!("{kind:?} is not a kind of code; use {}", Self::kinds().join(", "))
        })?;
        Ok(Self::of(codec))
    }

    /// The name of every built-in code.
    ///
    /// ```
    /// assert!(rdlab::Algorithm::kinds().starts_with(&["gvw", "llz", "hyb"]));
    /// ```
    pub fn kinds() -> Vec<&'static str> {
        CODECS.iter().map(|codec| codec.profile().kind).collect()
    }

    pub(super) fn of(codec: &'static dyn Codec) -> Self {
        Self { codec, values: vec![None; codec.profile().parameters.len()] }
    }

    /// Sets a parameter by its config key, as in `with("index_bits", 16)` or
    /// `with("storage", "streamed")`.
    pub fn with(mut self, name: &str, value: impl fmt::Display) -> Result<Self> {
        let parameters = self.codec.profile().parameters;
        let place = self.place(name).ok_or_else(|| {
            let names: Vec<_> = parameters.iter().map(|parameter| parameter.name).collect();
            let names = if names.is_empty() { "none".into() } else { names.join(", ") };
            invalid!("{} has no parameter {name:?}; it takes {names}", self.kind())
        })?;
        self.values[place] = Some(parameters[place].parse(&value.to_string())?);
        for parameter in parameters.iter().filter(|parameter| self.is_set(parameter.name)) {
            for other in parameter.replaced_by {
                require!(
                    !self.is_set(other),
                    "{} and {other} cannot both be set; remove one",
                    parameter.name
                );
            }
        }
        Ok(self)
    }

    /// The kind's name, in lower case.
    pub fn kind(&self) -> &'static str {
        self.codec.profile().kind
    }

    /// Reads back a built-in kind and its [`params`](Self::params).
    pub(crate) fn from_params(kind: &str, params: &str) -> Result<Self> {
        Self::new(kind)?.with_only(params)
    }

    /// The same code, with these [`params`](Self::params) in place of its own.
    pub(crate) fn with_only(&self, params: &str) -> Result<Self> {
        params.split_whitespace().try_fold(Self::of(self.codec), Self::with_setting)
    }

    /// Sets a parameter from `name=value`.
    pub(crate) fn with_setting(self, setting: &str) -> Result<Self> {
        let (name, value) = setting
            .split_once('=')
            .ok_or_else(|| invalid!("{setting:?} is not of the form name=value"))?;
        self.with(name.trim(), value)
    }

    pub(crate) fn codec(&self) -> &'static dyn Codec {
        self.codec
    }

    /// Every parameter that is in force, defaults included.
    pub(crate) fn settings(&self) -> impl Iterator<Item = (&'static str, Value)> + '_ {
        self.codec.profile().parameters.iter().zip(&self.values).filter_map(|(parameter, value)| {
            let applies = !parameter.replaced_by.iter().any(|other| self.is_set(other))
                && parameter.needs.is_none_or(|other| self.is_set(other));
            Some((parameter.name, value.or(parameter.default.filter(|_| applies))?))
        })
    }

    /// The settings as `name=value` words. Equal algorithms give equal text.
    pub(crate) fn params(&self) -> String {
        let words: Vec<_> =
            self.settings().map(|(name, value)| format!("{name}={value}")).collect();
        words.join(" ")
    }

    pub(crate) fn get(&self, name: &str) -> Option<Value> {
        self.settings().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    pub(crate) fn is_default(&self, name: &str) -> bool {
        self.place(name)
            .is_some_and(|place| self.codec.profile().parameters[place].default == self.get(name))
    }

    pub(crate) fn number(&self, name: &str) -> Option<f64> {
        if let Value::Number(number) = self.get(name)? { Some(number) } else { None }
    }

    /// A parameter that the codec knows to be in force.
    pub(crate) fn required(&self, name: &str) -> f64 {
        self.number(name).expect("the parameter has a default")
    }

    /// Refuses a parameter that would be ignored.
    pub(crate) fn check(&self) -> Result<()> {
        for parameter in
            self.codec.profile().parameters.iter().filter(|parameter| self.is_set(parameter.name))
        {
            if let Some(other) = parameter.needs {
                require!(
                    self.is_set(other),
                    "{} has no effect without {other}; set that too",
                    parameter.name
                );
            }
        }
        Ok(())
    }

    /// Refuses a source that this kind of code cannot work on.
    pub(crate) fn check_support(&self, source: &Source) -> Result<()> {
        let is_real = source.is_real();
        let fits = |codec: &dyn Codec| {
            if is_real { codec.profile().support.reals } else { codec.profile().support.letters }
        };
        let others = || {
            let kinds =
                CODECS.iter().filter(|codec| fits(**codec)).map(|codec| codec.profile().kind);
            kinds.collect::<Vec<_>>().join(", ")
        };
        require!(
            fits(self.codec),
            "{} cannot code {}; use one of {}",
            self.kind(),
            if is_real { "a real-valued source" } else { "a source of letters" },
            others()
        );
        require!(
            self.codec.profile().support.infinite_costs || !source.has_infinite_costs(),
            "{} cannot avoid the matrix's infinite costs; use llz or tree, or make them finite",
            self.kind()
        );
        Ok(())
    }

    fn place(&self, name: &str) -> Option<usize> {
        self.codec.profile().parameters.iter().position(|parameter| parameter.name == name)
    }

    fn is_set(&self, name: &str) -> bool {
        self.place(name).is_some_and(|place| self.values[place].is_some())
    }
}

impl fmt::Debug for Algorithm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.kind(), self.params())
    }
}
