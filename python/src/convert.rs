//! Errors and arguments on their way between Rust and Python.

use pyo3::prelude::*;

pyo3::import_exception!(hypocaust.errors, Error);
pyo3::import_exception!(hypocaust.errors, InputError);

/// The exception that carries the command's message.
pub fn to_exception(error: hypocaust::Error) -> PyErr {
    if error.is_input() { InputError::new_err(error.to_string()) } else { Error::new_err(error.to_string()) }
}

pub fn as_strs(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}
