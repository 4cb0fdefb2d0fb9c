//! A code that is not rdlab's own, as plans and reports see it: a name and some parameters.
//!
//! What runs it comes only from a config, so nothing that reads a result folder can execute it.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use super::{
    Algorithm, Blueprint, Code, Codec, Decoding, Design, Encode, Guarantee, Parameter, Profile,
    Range, Request, Support,
};
use crate::dictionary::Key;
use crate::error::invalid;
use crate::machine::Machine;
use crate::{Result, Source};

/// Characters that would split a `params` field, here or in a spreadsheet.
const SEPARATORS: [char; 6] = ['%', ',', ';', '|', '"', '\''];

struct Outside {
    name: &'static str,
    parameters: &'static [Parameter],
    support: Support,
    is_command: bool,
}

impl Algorithm {
    /// An outside code, whose parameters take any number or word. Each distinct one lasts as long as
    /// the process.
    pub(crate) fn outside(
        name: &str,
        parameters: &BTreeSet<&str>,
        support: Support,
        is_command: bool,
    ) -> Self {
        static KNOWN: Mutex<Vec<&Outside>> = Mutex::new(Vec::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |code: &&Outside| {
            (code.name, code.support, code.is_command) == (name, support, is_command)
                && code.parameters.iter().map(|own| &own.name).eq(parameters)
        };
        Self::of(known.iter().copied().find(is_same).unwrap_or_else(|| {
            let parameters = parameters
                .iter()
                .map(|name| Parameter::new(intern(name), Range::Any))
                .collect::<Vec<_>>()
                .leak();
            let code: &Outside = Box::leak(Box::new(Outside {
                name: intern(name),
                parameters,
                support,
                is_command,
            }));
            known.push(code);
            code
        }))
    }
}

impl Codec for Outside {
    fn profile(&self) -> Profile {
        Profile { kind: self.name, parameters: self.parameters, support: self.support }
    }

    fn uses_memory_of(&self, _: &Source) -> bool {
        true
    }

    /// Its own needs are unknown. The time is a guess that spreads its jobs evenly over shards, and
    /// the memory is what reading its output takes.
    fn design(&self, request: &Request) -> Result<Design> {
        Ok(Design {
            blueprint: Blueprint { n: request.n, ..Blueprint::default() },
            guarantee: Guarantee::Free,
            dictionary: None,
            working_bytes: request.n as u64 * if request.source.is_real() { 40 } else { 4 },
            seconds: 0.05 + 1e-6 * request.n as f64,
        })
    }

    fn set_up<'a>(&self, _: &'a Code, _: Key, _: Machine) -> Result<Encode<'a>> {
        Err(invalid!("{} runs only in a sweep, from its config", self.name))
    }

    fn decode(&self, _: &Blueprint, _: &mut Decoding) -> Result<()> {
        Err(invalid!("{} runs only in a sweep, from its config", self.name))
    }

    fn includes_start_up(&self) -> bool {
        self.is_command
    }
}

pub(super) fn intern(text: &str) -> &'static str {
    static TEXTS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
    texts.get(text).copied().unwrap_or_else(|| {
        let text: &str = text.to_owned().leak();
        texts.insert(text);
        text
    })
}

/// A parameter's text as one word of `params`, with `%20` for a space and so on. Text that would pass
/// for a number or a truth value has its first character written in that way too.
pub(crate) fn to_word(text: &str) -> String {
    let is_lookalike = text.parse().is_ok_and(f64::is_finite) || text.parse::<bool>().is_ok();
    let spell = |(place, c): (usize, char)| {
        if c.is_whitespace()
            || c.is_control()
            || SEPARATORS.contains(&c)
            || place == 0 && is_lookalike
        {
            c.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect()
        } else {
            c.to_string()
        }
    };
    text.char_indices().map(spell).collect()
}

/// Undoes [`to_word`].
pub(crate) fn from_word(word: &str) -> String {
    let mut pieces = word.split('%');
    let mut bytes = pieces.next().unwrap_or("").as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::Value;

    #[test]
    fn any_text_comes_back_from_params_as_text() {
        let code = Algorithm::outside("mine", &["key"].into(), Support::BOTH, true);
        for text in
            ["fast", "", "a b\tc", "007", "true", "50%", "%41", "x;=1+1", "γ\u{a0}é", "inf", "a=b"]
        {
            let params = code.clone().with("key", to_word(text)).unwrap().params();
            let Some(Value::Choice(word)) = code.with_only(&params).unwrap().get("key") else {
                panic!("{text} became a number");
            };
            assert_eq!(from_word(word), text);
            assert!(word.parse::<bool>().is_err() && !params.contains([' ', ';']));
        }
    }
}
