//! The built command, run as a user runs it.

mod batches;
mod damage;
mod reading;
mod reports;
mod safety;
mod settings;
mod sound;
mod support;
mod writing;
