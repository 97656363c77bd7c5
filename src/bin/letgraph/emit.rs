//! The flags that ask for a program which runs without letgraph, and the call of `cc` that builds one.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use clap::{Args, ValueEnum};
use letgraph::{Compiled, Error, ErrorKind, Input, MachineKind, Options, Stage};

use crate::arguments::Common;
use crate::files::failure;
use crate::inputs::{languages_with, usage};
use crate::results::{produce, write_bytes};
use crate::system::HeldSignals;
use crate::{Verdict, progress};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Emit {
    /// GNU assembly, which `cc` builds with no other file
    Asm,
    /// An object
    Obj,
    /// An executable
    Exe,
}

#[derive(Args)]
pub struct EmitFlags {
    /// For --machine native: write a program that runs without letgraph [default: asm for -o NAME.s, obj for -o NAME.o]
    #[arg(long, value_name = "FORM", conflicts_with_all = ["passes", "json"])]
    emit: Option<Emit>,
    /// With that, add the lines of the source for a debugger
    #[arg(short = 'g', long)]
    debug_info: bool,
}

impl EmitFlags {
    /// Returns the form that is asked for, if any is, and sets the options for it.
    pub fn apply(&self, common: &Common, options: &mut Options) -> Result<Option<Emit>, Error> {
        let is_machine_code =
            options.machine == MachineKind::Native && options.stage == Stage::Linear && !options.passes;
        let named = [("s", Emit::Asm), ("o", Emit::Obj)]
            .into_iter()
            .find(|(ending, _)| common.is_output_named(ending));
        let emit = self.emit.or(named.map(|(_, emit)| emit).filter(|_| is_machine_code));
        (options.standalone, options.debug_info) = (emit.is_some(), self.debug_info);
        match emit {
            Some(_) if !is_machine_code => Err(usage("--emit is for --machine native, at the linear stage")),
            Some(Emit::Obj | Emit::Exe) if common.output.is_none() => {
                Err(usage("--emit obj and --emit exe need -o FILE"))
            }
            None if self.debug_info => Err(usage("-g is for a program that runs without letgraph")
                .with_help("add --machine native and -o NAME.s, or --emit")),
            _ => Ok(emit),
        }
    }
}

/// Returns the bytes of the object or the executable that `cc` makes of some code.
fn built(code: &Compiled, emit: Emit) -> Result<Vec<u8>, Error> {
    let mut assembly = Vec::new();
    code.write(&mut assembly)?;
    progress::show("assembling");
    // Signals are held back meanwhile, so that the folder is removed before this process ends.
    let _held = HeldSignals::hold();
    let folder = tempfile::tempdir().map_err(|error| failure("write to", &std::env::temp_dir(), &error))?;
    let [source, result] = ["program.s", "program"].map(|name| folder.path().join(name));
    std::fs::write(&source, assembly).map_err(|error| failure("write", &source, &error))?;
    let mut cc = Command::new("cc");
    cc.args((emit == Emit::Obj).then_some("-c")).arg(&source).arg("-o").arg(&result).stdin(Stdio::null());
    let done = cc.output().map_err(|error| {
        let cause = if error.kind() == io::ErrorKind::NotFound {
            "it is not on PATH".into()
        } else {
            error.to_string()
        };
        Error::new(ErrorKind::Io, format!("cannot run `cc`, which builds the program: {cause}"))
            .with_help("install gcc or clang, or write assembly with --emit asm and build that elsewhere")
    })?;
    if !done.status.success() {
        _ = io::stderr().write_all(&done.stderr);
        return Err(Error::new(
            ErrorKind::Io,
            format!("`cc` could not build the program, and ended with {}", done.status),
        ));
    }
    std::fs::read(&result).map_err(|error| failure("read", &result, &error))
}

/// Lets whoever may read a file also run it.
fn make_executable(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    if let Some(file) = path.metadata().ok().filter(|it| it.is_file()) {
        use std::os::unix::fs::PermissionsExt;
        let mode = file.permissions().mode();
        std::fs::set_permissions(path, PermissionsExt::from_mode(mode | (mode & 0o444) >> 2))?;
    }
    Ok(())
}

pub fn write(input: Input, emit: Option<Emit>, common: &Common) -> Result<Verdict, Error> {
    if emit.is_some() && !input.language().features().has_back_ends {
        return Err(usage(format!(
            "only {} can be made into a program",
            languages_with(|it| it.has_back_ends)
        )));
    }
    let code = &input.compile()?;
    let Some(emit @ (Emit::Obj | Emit::Exe)) = emit else {
        return produce(common, |out| code.write(out.writer()).map(|()| Verdict::Success));
    };
    let bytes = built(code, emit)?;
    let verdict = produce(common, |out| write_bytes(out, &bytes))?;
    if let Some(path) = common.output.as_deref().filter(|&path| emit == Emit::Exe && path != "-") {
        make_executable(path).map_err(|error| failure("set the mode of", path, &error))?;
    }
    Ok(verdict)
}
