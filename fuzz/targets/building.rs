#![no_main]

hypocaust_fuzz::target!(building);
