//! Python's values as the library's. One of the wrong type is an `rdlab.Error` that names it.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::error::invalid;
use crate::lab::Config;

pub(super) const WHOLE: &str = "a whole number, 0 or more";
pub(super) const NUMBER: &str = "a number";
pub(super) const TEXT: &str = "text";
pub(super) const PATH: &str = "a path";

pub(super) fn read<'py, T: FromPyObjectOwned<'py>>(
    value: &Bound<'py, PyAny>,
    name: &str,
    wanted: &str,
) -> PyResult<T> {
    value.extract().map_err(|_| invalid!("{name} is {}; it must be {wanted}", shown(value)).into())
}

/// An option that the Python half always passes.
pub(super) fn option<'py, T: FromPyObjectOwned<'py>>(
    options: &Bound<'py, PyDict>,
    name: &str,
    wanted: &str,
) -> PyResult<T> {
    read(&options.as_any().get_item(name)?, name, wanted)
}

/// A dict goes by way of TOML text, so that it meets the same checks as a file.
pub(super) fn config(config: &Bound<'_, PyAny>) -> PyResult<Config> {
    if !config.is_instance_of::<PyDict>() {
        let path: PathBuf = read(config, "config", "a preset's name, a path or a dict")?;
        return Ok(config.py().detach(|| Config::find(&path))?);
    }
    let text = toml::to_string(&to_toml(config, "config")?)
        .map_err(|error| invalid!("config: {error}"))?;
    Ok(Config::from_text(&text)?)
}

/// The Python half has made the value plain, and bounded its depth.
fn to_toml(value: &Bound<'_, PyAny>, key: &str) -> PyResult<toml::Value> {
    if let Ok(dict) = value.cast::<PyDict>() {
        let entry = |(key, item)| {
            let key: String = read(&key, "a key of the config", TEXT)?;
            let item = to_toml(&item, &key)?;
            Ok((key, item))
        };
        return dict.iter().map(entry).collect::<PyResult<_>>().map(toml::Value::Table);
    }
    if let Ok(list) = value.cast::<PyList>() {
        return list
            .iter()
            .map(|item| to_toml(&item, key))
            .collect::<PyResult<_>>()
            .map(toml::Value::Array);
    }
    (value.extract().map(toml::Value::Boolean))
        .or_else(|_| value.extract().map(toml::Value::Integer))
        .or_else(|_| value.extract().map(toml::Value::Float))
        .or_else(|_| read(value, key, "a number, text, a list or a dict").map(toml::Value::String))
}

fn shown(value: &Bound<'_, PyAny>) -> String {
    let text = value.repr().map_or_else(|_| "unprintable".into(), |text| text.to_string());
    text.chars().take(60).collect()
}
