//! Measuring time.

use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crate::Result;

/// A process that takes longer than this has failed.
const PATIENCE: Duration = Duration::from_secs(30);

/// A measurement is long enough once it exceeds the time for one repeat by this many seconds.
const LONG_ENOUGH: f64 = 0.4;

/// The result of `job`, and the seconds that it took.
pub(crate) fn timed<T>(job: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (job(), start.elapsed().as_secs_f64())
}

/// The seconds for one more repeat of a job, so that start-up and compilation cancel.
///
/// `run(a, b)` gives the seconds for a × 10ᵇ repeats.
pub(crate) fn per_repeat(mut run: impl FnMut(u32, u32) -> Result<f64>) -> Result<f64> {
    let once = run(1, 0)?.min(run(1, 0)?);
    for (a, b) in (0..7).flat_map(|b| [(1, b), (3, b)]).skip(1) {
        let first = run(a, b)?;
        if first - once >= LONG_ENOUGH {
            return Ok((first.min(run(a, b)?) - once) / f64::from(a * 10u32.pow(b) - 1));
        }
    }
    Err("the job takes no time".into())
}

/// Runs `command` in `folder` on `input`. Gives what it printed, and the seconds that it took.
pub(crate) fn process(command: &mut Command, folder: &Path, input: &str) -> Result<(String, f64)> {
    fs::write(folder.join("input"), input)?;
    let mut output = tempfile::tempfile()?;
    command.current_dir(folder).stdin(File::open(folder.join("input"))?);
    let start = Instant::now();
    let mut child = command.stdout(output.try_clone()?).stderr(Stdio::null()).spawn()?;
    while child.try_wait()?.is_none() {
        if start.elapsed() > PATIENCE {
            child.kill()?;
            child.wait()?;
            return Err("it took too long".into());
        }
        thread::sleep(Duration::from_micros(500));
    }
    let (seconds, mut printed) = (start.elapsed().as_secs_f64(), String::new());
    output.rewind()?;
    output.read_to_string(&mut printed)?;
    Ok((printed, seconds))
}
