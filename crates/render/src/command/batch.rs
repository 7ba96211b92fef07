//! Jobs in parallel. One that fails does not stop the rest.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use anyhow::{Result, anyhow, bail};
use indicatif::{ProgressBar, ProgressStyle};

use super::plan::PlannedJob;
use crate::render::{Chain, Outcome, render};

const TICKS_PER_FILE: u64 = 1000;

/// Calls `done` as each job ends, and returns the results in the order of the jobs.
pub fn run(
    planned: &[PlannedJob],
    chain: &Chain,
    threads: usize,
    mut done: impl FnMut(&PlannedJob, &Result<Outcome>),
) -> Vec<Result<Outcome>> {
    // It hides itself when standard error is not a terminal.
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}  {eta} left");
    let bar = ProgressBar::new(planned.len() as u64 * TICKS_PER_FILE)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let count = |finished: usize| bar.set_message(format!("{finished} of {} files", planned.len()));
    let next = AtomicUsize::new(0);
    let mut results = Vec::new();

    // A decoder's panic is reported as its file's failure.
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for _ in 0..threads.min(planned.len()) {
            let (sender, next, bar) = (sender.clone(), &next, &bar);
            scope.spawn(move || {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                for (index, job) in indices.map_while(|index| Some((index, planned.get(index)?))) {
                    let _ = sender.send((index, run_one(job, chain, bar)));
                }
            });
        }
        drop(sender);
        count(0);
        for (index, result) in receiver {
            bar.suspend(|| done(&planned[index], &result));
            results.push((index, result));
            count(results.len());
        }
    });
    panic::set_hook(usual_hook);
    bar.finish_and_clear();

    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

fn run_one(PlannedJob { job, refusal }: &PlannedJob, chain: &Chain, bar: &ProgressBar) -> Result<Outcome> {
    let mut ticks = 0;
    let mut progress = |fraction: f64| {
        let now = ticks.max((fraction * TICKS_PER_FILE as f64) as u64);
        bar.inc(now - ticks);
        ticks = now;
    };
    let attempt = || match refusal {
        Some(refusal) => bail!(refusal.clone()),
        None => render(job, chain, &mut progress),
    };
    let result = panic::catch_unwind(AssertUnwindSafe(attempt)).unwrap_or_else(|cause| {
        let cause =
            cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref::<&str>().copied());
        Err(anyhow!(
            "{}: it could not be rendered, and may be damaged ({})",
            job.input_name(),
            cause.unwrap_or("no cause given")
        ))
    });
    progress(1.0);
    result
}
