//! The product as its users meet it. One test program, so that it links once.

mod architecture;
mod balance;
mod broker;
mod building;
mod command;
mod coordination;
mod docs;
mod edits;
mod emulate;
mod energyplus;
mod features;
mod fit;
mod formats;
mod guards;
mod limits;
mod live;
mod paper;
mod physics;
mod pi;
mod serve;
mod service;
mod shadow;
mod shutdown;
mod study;
mod verify;
mod weather;
