//! Times whole processes.

// Each benchmark uses a part of this.
#![allow(dead_code)]

use std::error::Error;
use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

pub type Fallible<T> = Result<T, Box<dyn Error>>;

pub const LETGRAPH: &str = env!("CARGO_BIN_EXE_letgraph");

/// The median of several runs.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub peak_bytes: f64,
}

pub fn command(program: impl AsRef<OsStr>, words: &str, file: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.args(words.split_whitespace()).arg(file);
    command
}

/// What the command prints. It must succeed.
pub fn output(command: &mut Command) -> Fallible<String> {
    let mut text = String::new();
    let mut child =
        command.stdout(Stdio::piped()).spawn().map_err(|error| format!("{command:?}: {error}"))?;
    child.stdout.take().ok_or("no pipe")?.read_to_string(&mut text)?;
    if child.wait()?.success() { Ok(text) } else { Err(format!("{command:?} failed").into()) }
}

/// Runs the commands in turn, for several rounds, so that a slow period on the machine affects them all
/// alike.
pub fn measure(commands: &[Command], rounds: usize) -> Fallible<Vec<Cost>> {
    let mut runs = vec![Vec::new(); commands.len()];
    for _ in 0..rounds {
        for (command, runs) in commands.iter().zip(&mut runs) {
            runs.push(measure_once(command)?);
        }
    }
    let median = |runs: &[Cost], part: fn(&Cost) -> f64| {
        let mut values: Vec<f64> = runs.iter().map(part).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    };
    Ok(runs
        .iter()
        .map(|runs| Cost {
            seconds: median(runs, |run| run.seconds),
            peak_bytes: median(runs, |run| run.peak_bytes),
        })
        .collect())
}

/// Peak memory comes from GNU time. Asked directly, the kernel would count this process's own peak
/// into that of each child.
fn measure_once(command: &Command) -> Fallible<Cost> {
    let mut timed = Command::new("time");
    timed.args(["-f", "%M"]).arg(command.get_program()).args(command.get_args()).stdout(Stdio::null());
    let start = Instant::now();
    let done = timed.output().map_err(|error| format!("cannot run GNU time: {error}"))?;
    let (seconds, report) = (start.elapsed().as_secs_f64(), String::from_utf8(done.stderr)?);
    let peak =
        report.lines().last().filter(|_| done.status.success()).and_then(|line| line.parse::<f64>().ok());
    let kibibytes = peak.ok_or_else(|| format!("{command:?} failed: {report}"))?;
    Ok(Cost { seconds, peak_bytes: kibibytes * 1024.0 })
}

pub fn print_header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// The files with this extension or, if that is empty, the folders. They are in order.
pub fn files_in(folder: &Path, extension: &str) -> Fallible<Vec<PathBuf>> {
    let mut paths =
        std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Fallible<Vec<_>>>()?;
    paths.retain(|path| {
        if extension.is_empty() {
            path.is_dir()
        } else {
            path.extension().is_some_and(|found| found == extension)
        }
    });
    paths.sort();
    Ok(paths)
}

/// The programs with this extension in the folders that the arguments name, or else in `benches/programs`.
pub fn programs(extension: &str) -> Fallible<Vec<PathBuf>> {
    let mut folders: Vec<PathBuf> = arguments().into_iter().map(PathBuf::from).collect();
    folders
        .extend(folders.is_empty().then(|| Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs")));
    Ok(folders.iter().map(|folder| files_in(folder, extension)).collect::<Fallible<Vec<_>>>()?.concat())
}

/// Checks that all the commands print the same, and then calls [`measure`].
pub fn measure_twins(commands: &mut [Command], rounds: usize) -> Fallible<Vec<Cost>> {
    let results = commands.iter_mut().map(output).collect::<Fallible<Vec<_>>>()?;
    if results.iter().any(|result| *result != results[0]) {
        return Err(format!("the results of {:?} differ: {results:?}", commands[0]).into());
    }
    measure(commands, rounds)
}

/// The arguments that cargo did not add.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| argument != "--bench").collect()
}

/// This scatters the numbers, so that they stand in for random ones.
pub fn scattered(number: usize) -> usize {
    (number as u64 ^ 0x5555)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        .rotate_left(23)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15) as usize
        >> 20
}

/// Measures a command on a small input and on a large one, and prints the large one's time, the ratio and its memory.
pub fn print_scaling(name: &str, commands: &[Command], rounds: usize) -> Fallible<()> {
    let [small, large] = measure(commands, rounds)?[..] else { return Err("two costs were expected".into()) };
    let mebibytes = large.peak_bytes / f64::from(1 << 20);
    println!("| {name} | {:.2} | {:.1} | {mebibytes:.0} |", large.seconds, large.seconds / small.seconds);
    Ok(())
}
