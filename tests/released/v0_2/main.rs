//! What release 0.2 added to the promises of 0.1. These files are never edited: see `tests/released/README.md`.

#![allow(deprecated, reason = "a deprecated item must still work")]

mod api;
mod broker;
mod home_assistant;
mod json;
mod keys;
mod list;
mod process;
mod scene;
mod scenes;
mod server;
mod websocket;
