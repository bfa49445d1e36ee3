//! What release 0.1 promised. These files are never edited: see `tests/released/README.md`.

#![allow(deprecated, reason = "a deprecated item must still work")]

mod api;
mod commands;
mod evidence;
mod faults;
mod http;
mod json;
mod keys;
mod list;
mod logs;
mod mqtt;
mod outputs;
mod process;
mod tables;
mod topics;
mod web;
