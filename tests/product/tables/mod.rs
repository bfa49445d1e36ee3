//! Tables as their providers give them.

mod combinations;
mod forms;
mod logs;
mod manual;
mod providers;
mod readback;
mod rules;
mod sunlight;
mod typical_years;
mod writer;
