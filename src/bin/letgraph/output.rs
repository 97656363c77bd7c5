//! Writes the result as the shell's `>` would, but never leaves half of it in a file.
//!
//! The result is first written to a *draft*, a temporary file with no name, so nothing is left behind if
//! the process is killed. The draft is then copied into the target. It is not renamed over the target,
//! because that would lose the target's links, owner and mode.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use letgraph::{Error, ErrorKind};
use tempfile::SpooledTempFile;

use crate::arguments::Common;
use crate::files::failure;
use crate::system::{self, HeldSignals};

const BUFFER: usize = 1 << 16;
/// A draft stays in memory up to this size.
const SMALL_DRAFT: usize = 1 << 20;
/// At most this many symbolic links are followed, as on Linux.
const MAX_LINKS: usize = 40;

enum Sink {
    /// Standard output, a device, a pipe, or a file that the shell has opened.
    Stream(Box<dyn Write + Send>),
    Draft(SpooledTempFile, PathBuf),
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Sink::Stream(stream) => stream.write(bytes),
            Sink::Draft(draft, _) => draft.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Sink::Stream(stream) => stream.flush(),
            Sink::Draft(..) => Ok(()),
        }
    }
}

/// Where the result goes. A file appears or changes only at [`Output::finish`].
pub struct Output {
    sink: BufWriter<Sink>,
    pub has_colour: bool,
}

impl Output {
    pub fn standard() -> Output {
        let stdout = io::stdout();
        let has_colour = anstream::AutoStream::choice(&stdout) != anstream::ColorChoice::Never;
        // A terminal gets no buffer of ours, so that each line appears as soon as it ends.
        let buffer = if stdout.is_terminal() { 0 } else { BUFFER };
        Output { sink: BufWriter::with_capacity(buffer, Sink::Stream(Box::new(stdout))), has_colour }
    }

    pub fn open(common: &Common) -> Result<Output, Error> {
        let Some(path) = common.output.as_deref().filter(|&path| path != "-") else {
            return Ok(Output::standard());
        };
        let mut inputs =
            common.input.file.as_deref().into_iter().chain(common.arguments.iter().map(Path::new));
        if inputs.any(|input| input.is_file() && is_same_file(input, path)) {
            return Err(Error::new(
                ErrorKind::Input,
                format!("-o {} would overwrite the input", path.display()),
            ));
        }
        let sink = sink_for(path).map_err(|error| failure("write", path, &error))?;
        Ok(Output { sink: BufWriter::with_capacity(BUFFER, sink), has_colour: false })
    }

    pub fn writer(&mut self) -> &mut (dyn Write + Send) {
        &mut self.sink
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.sink.flush()?;
        let Sink::Draft(draft, path) = self.sink.get_mut() else { return Ok(()) };
        let _until_written = HeldSignals::hold();
        publish(draft, path).map_err(|error| failure("write", path, &error))
    }
}

#[cfg(unix)]
fn is_same_file(one: &Path, other: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

#[cfg(not(unix))]
fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

/// Returns the descriptor in a name such as `/dev/fd/3`.
fn descriptor_named(path: &Path) -> Option<i32> {
    let is_listed = is_same_file(path.parent()?, Path::new("/dev/fd"));
    path.file_name()?.to_str()?.parse().ok().filter(|_| is_listed)
}

fn sink_for(path: &Path) -> io::Result<Sink> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let names: Vec<PathBuf> =
        std::iter::successors(Some(std::path::absolute(path)?), follow).take(MAX_LINKS).collect();
    if let Some(descriptor) = names.iter().find_map(|name| descriptor_named(name)) {
        return Ok(Sink::Stream(Box::new(system::duplicate(descriptor)?)));
    }
    let target = &names[names.len() - 1];
    let folder = target.parent().unwrap_or(target);
    // The target is tried now, so that a mistake in its name does not waste a long run.
    let beside = tempfile::tempfile_in(folder).map(|_| folder.to_owned());
    let folder = match File::options().write(true).open(path) {
        Ok(file) if !file.metadata()?.is_file() => return Ok(Sink::Stream(Box::new(file))),
        Ok(_) => beside.or_else(|_| tempfile::tempfile().map(|_| std::env::temp_dir())).ok(),
        Err(error) if error.kind() == io::ErrorKind::NotFound && folder.is_dir() => {
            Some(beside.map_err(|error| io::Error::from(error.kind()))?)
        }
        Err(error) => return Err(error),
    };
    let draft = match folder {
        Some(folder) => SpooledTempFile::new_in(SMALL_DRAFT, folder),
        None => SpooledTempFile::new(usize::MAX),
    };
    Ok(Sink::Draft(draft, path.to_owned()))
}

/// Copies the draft into the target. The end is written first: whatever lies past the old end, or at least
/// the last byte. A full disk or a limit on file size then causes an error while the old content is still
/// whole.
fn publish(draft: &mut SpooledTempFile, path: &Path) -> io::Result<()> {
    let is_new = !path.exists();
    let mut file = File::options().write(true).create(true).truncate(false).open(path)?;
    let (old, new) = (file.metadata()?.len(), draft.seek(SeekFrom::End(0))?);
    let mut copy = |file: &mut File, start: u64, end: u64| {
        draft.seek(SeekFrom::Start(start))?;
        file.seek(SeekFrom::Start(start))?;
        io::copy(&mut io::BufReader::with_capacity(16 * BUFFER, draft.take(end.saturating_sub(start))), file)
    };
    let tail = old.min(new.saturating_sub(1));
    if let Err(error) = copy(&mut file, tail, new) {
        _ = if is_new { path.canonicalize().and_then(fs::remove_file) } else { file.set_len(old) };
        return Err(error);
    }
    copy(&mut file, 0, tail)?;
    file.set_len(new)
}
