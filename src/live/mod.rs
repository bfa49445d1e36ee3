//! Real buildings: `setup`, `serve`, `verify`, `emulate` and `health`.
//!
//! | Folder | Holds | Knows |
//! |---|---|---|
//! | [`transports`] | MQTT, Home Assistant | Topics, payloads and entities. It turns them into typed events, and typed commands back |
//! | [`devices`] | Sensor, relay, valve, gateway, contact, meter, price, forecasts | No topic or payload. Each is a state machine that is given the time |
//! | [`everyday`] | Timed set points, edited schedules, away, presence, warm weather | |
//! | [`store`] | SQLite and its thread | |
//! | [`web`] | Routes, metrics, the dashboard | |
//! | [`mod@setup`] | The command `setup` | Areas and entities |
//! | [`mod@verify`] | The command `verify` | Typed events and commands |
//! | `fuzzing` | The fuzz targets of messages | |
//!
//! A reading goes one way: a transport, [`service`], [`controller`], [`live_zone`] and its sensor, the
//! zone's actor, the zone's relay, and out through a transport as a command. The actor lives in `runtime`,
//! and owns the zone's `control::Thermostat`.
//!
//! | File | Its job |
//! |---|---|
//! | [`service`] | The control loop. It does all the waiting, and waits for the disk only to reload the building file |
//! | [`work_thread`] | Makes the fits and plans, which the control loop never waits for either |
//! | [`controller`] | Events in, commands out, for the whole building. It is given the time |
//! | [`connections`], [`situation`] | Which transports are up, and how the building stands around a zone |
//! | [`live_zone`] | One zone's devices and choice, and what its actor must be told of them |
//! | [`live_source`] | One boiler or heat pump, kept in step with its zones' valves |
//! | [`cap_schedule`], [`budget`] | The cap, with its events and its window, and what it leaves for the heaters |
//! | [`choice`], [`cooling`], [`events`], [`commands`], [`receipt`] | What people may choose, the events that they may announce, and the queue that checks and stores their changes |
//! | [`daily_use`] | Energy and cost by zone and date |
//! | [`status`] | How the building stands |
//! | [`settings`], [`startup`] | The settings, and the building that they name |
//! | [`clock`], [`process`] | Time, the executor and signals |
//! | [`emulator`] | A simulated building that plays its devices, and their faults |
//! | [`mod@emulate`] | The command `emulate`: the emulator on a broker |
//! | [`mod@add_on`] | The command `add-on`: `setup` and `serve` under Home Assistant's Supervisor |
//! | [`simulate`] | `serve --simulate`: the emulator in this process |

mod add_on;
mod budget;
mod cap_schedule;
mod choice;
mod clock;
mod commands;
mod connections;
mod controller;
mod cooling;
mod daily_use;
mod devices;
mod emulate;
mod emulator;
mod events;
mod everyday;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod live_source;
mod live_zone;
mod process;
mod receipt;
mod service;
mod settings;
mod setup;
mod simulate;
mod situation;
mod startup;
mod status;
mod store;
#[cfg(test)]
mod tests;
mod transports;
mod verify;
mod web;
mod work_thread;

pub use add_on::{AddOn, add_on};
pub use emulate::emulate;
pub use emulator::ScriptedFault;
pub use service::serve;
pub use settings::Settings;
pub use setup::{SETTINGS_FILE, SetupOptions, Terminal, setup};
pub use startup::heartbeat_automation;
pub use store::recorded;
pub use verify::{VerifyOptions, verify};
pub use web::probe;
