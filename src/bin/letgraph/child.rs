//! Runs the user's compiler, and sees that none of its processes outlives its turn.
//!
//! Its input and its outputs are temporary files with no names. Pipes would need threads to keep them from filling, and
//! a process that the compiler left behind could hold one open for ever.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use letgraph::{Error, ErrorKind, Reply};

use crate::files::failure;
use crate::system::{ending_signals, kill_group, own_group};

/// Only this much of the end of standard error is kept, which is where a stack trace has its message.
const KEPT_ERRORS: u64 = 2_000;
/// A process is looked at again after a twentieth of the time that it has run, within these bounds.
const POLLING: [Duration; 2] = [Duration::from_micros(200), Duration::from_millis(20)];

pub struct Children {
    command: Vec<OsString>,
    most_bytes: u64,
    /// A signal that should end this process, once its children are gone. It is 0 until one arrives.
    signal: Arc<AtomicUsize>,
}

/// Kills a process and all that it has started when it is dropped, so that no early return leaves any running.
struct Group(Child);

impl Drop for Group {
    fn drop(&mut self) {
        kill_group(&mut self.0);
        _ = self.0.wait();
    }
}

impl Children {
    pub fn new(command: Vec<OsString>, most_bytes: u64) -> io::Result<Children> {
        let signal = Arc::new(AtomicUsize::new(0));
        for number in ending_signals() {
            signal_hook::flag::register_usize(number, signal.clone(), number as usize)?;
        }
        Ok(Children { command, most_bytes, signal })
    }

    pub fn compile(&self, input: &str, timeout: Duration) -> Result<Reply, Error> {
        let (mut stdin, mut stdout, mut stderr) =
            (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
        stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind())?;
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
        let started = own_group(&mut command).spawn();
        let mut group = Group(started.map_err(|error| self.failure_to_start(&error))?);
        let is_too_much = || Ok(stdout.metadata()?.len().max(stderr.metadata()?.len()) > self.most_bytes);
        let status = self.wait(&mut group.0, timeout, is_too_much)?;
        drop(group);
        Ok(match status {
            _ if is_too_much()? => Reply::Failed(
                format!("writes more than {} bytes, which is the limit of --max-source", self.most_bytes),
                String::new(),
            ),
            None => Reply::Hung,
            Some(status) if status.success() => Reply::Wrote(last_bytes(&mut stdout, self.most_bytes)?),
            Some(status) => Reply::Failed(
                format!("ends with {status}"),
                String::from_utf8_lossy(&last_bytes(&mut stderr, KEPT_ERRORS)?).into(),
            ),
        })
    }

    fn failure_to_start(&self, error: &io::Error) -> Error {
        let (failure, name) =
            (failure("start", Path::new(&self.command[0]), error), self.command[0].to_string_lossy());
        if error.kind() != io::ErrorKind::NotFound || !name.contains([' ', '|', ';', '&', '<', '>', '=']) {
            return failure;
        }
        let words = Vec::from_iter(self.command.iter().map(|word| word.to_string_lossy())).join(" ");
        failure.with_help(format!(
            "the command is started with no shell; to use one, write -- sh -c '{}'",
            words.replace('\'', r"'\''")
        ))
    }

    /// Returns `None` if the process had to be given up.
    fn wait(
        &self,
        child: &mut Child,
        timeout: Duration,
        is_too_much: impl Fn() -> io::Result<bool>,
    ) -> Result<Option<ExitStatus>, Error> {
        let start = Instant::now();
        loop {
            if self.signal.load(Ordering::Relaxed) != 0 {
                return Err(Error::new(ErrorKind::Io, "the test was interrupted"));
            }
            match child.try_wait()? {
                None if start.elapsed() < timeout && !is_too_much()? => {
                    std::thread::sleep((start.elapsed() / 20).clamp(POLLING[0], POLLING[1]))
                }
                status => return Ok(status),
            }
        }
    }

    /// If a signal has arrived, this ends the process as that would have.
    pub fn finish(self) {
        match self.signal.load(Ordering::Relaxed) {
            0 => {}
            signal => _ = signal_hook::low_level::emulate_default_handler(signal as i32),
        }
    }
}

fn last_bytes(file: &mut File, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(most)))?;
    file.take(most).read_to_end(&mut bytes).map(|_| bytes)
}
