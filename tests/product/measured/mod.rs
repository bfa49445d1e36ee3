//! The figures of docs/room-model.md, on random rooms that the thermostat was not tuned on.

mod awkward;
mod prices;
mod rooms;
mod sensors;
mod windows;
