#![no_main]

hypocaust_fuzz::target!(home_assistant);
