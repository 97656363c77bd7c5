//! The flags that say where debug information and source are, and which source is the user's.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, ValueHint};
use letgraph::Options;

use crate::values::folder;

#[derive(Args)]
#[command(next_help_heading = "Debug information (each flag is repeatable)")]
pub struct DebugFlags {
    /// Take only the source under this path for your own [default: all but the toolchain's, the system's and registries']
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    own: Vec<PathBuf>,
    /// A binary's separate debug file, .dSYM or .dwp, or a folder that has such files
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath, value_parser = OsStringValueParser::new().try_map(existing))]
    debug_file: Vec<PathBuf>,
    /// Also show source files from under this folder, as from under the current one
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath, value_parser = OsStringValueParser::new().try_map(folder))]
    source_dir: Vec<PathBuf>,
    /// Look for the source files whose paths start with FROM in this folder
    #[arg(long, value_name = "FROM=FOLDER", value_parser = remapping)]
    remap: Vec<(PathBuf, PathBuf)>,
}

fn existing(word: OsString) -> Result<PathBuf, std::io::Error> {
    std::fs::metadata(&word).map(|_| word.into())
}

fn remapping(text: &str) -> Result<(PathBuf, PathBuf), String> {
    let (from, to) = text.split_once('=').ok_or("expected a prefix, `=` and a folder, as in /build/app=.")?;
    let to = folder(to.into()).map_err(|error| error.to_string())?;
    Ok((from.into(), std::path::absolute(&to).unwrap_or(to)))
}

impl DebugFlags {
    pub fn apply(&self, options: &mut Options) {
        options.source_folders = [".".into()].into_iter().chain(self.source_dir.iter().cloned()).collect();
        (options.own, options.remap) = (self.own.clone(), self.remap.clone());
        (options.debug_files, options.find_debug) = (self.debug_file.clone(), true);
    }
}
