//! Reading the input, and writing the result without ever leaving half of it in a file.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use letgraph::{Error, ErrorKind, Source};
use tempfile::NamedTempFile;

use crate::arguments::Common;

fn failure(doing: &str, path: &Path, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {doing} {}: {error}", path.display()))
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

pub enum Text {
    Program(Source),
    Assembly(Source),
}

pub fn read(common: &Common) -> Result<Text, Error> {
    let limit = common.limits.max_source;
    let file = common.input.file.as_deref().filter(|&path| path != "-");
    let (name, bytes) = match (&common.input.text, file) {
        (Some(text), _) => ("-e".into(), read_up_to(text.as_encoded_bytes(), 0, limit)?),
        (None, None) => ("<stdin>".into(), read_up_to(io::stdin().lock(), 0, limit)?),
        (None, Some(path)) => {
            let bytes = File::open(path).and_then(|file| read_up_to(&file, file.metadata()?.len(), limit));
            (path.display().to_string(), bytes.map_err(|error| failure("read", path, &error))?)
        }
    };
    let Some(bytes) = bytes else {
        let size = if limit.is_multiple_of(1 << 20) {
            format!("{} MiB", limit >> 20)
        } else {
            format!("{limit} bytes")
        };
        let error = Error::new(ErrorKind::Limit, format!("{name} is larger than the source limit of {size}"));
        return Err(error.with_help("raise the limit with --max-source"));
    };
    let source = Source::from_bytes(name, bytes);
    // No program starts with a directive or a `;`, so assembly can come through a pipe too.
    let is_assembly = match file {
        Some(path) if has_extension(path, "lasm") => true,
        Some(path) if has_extension(path, "lg") => false,
        _ => source
            .text()
            .lines()
            .map(str::trim)
            .find(|line| !line.is_empty() && !line.starts_with(';'))
            .is_some_and(|line| line.get(..8).is_some_and(|word| word.eq_ignore_ascii_case(".machine"))),
    };
    Ok(if is_assembly { Text::Assembly(source) } else { Text::Program(source) })
}

/// `None` if there are more than `limit` bytes.
fn read_up_to(reader: impl Read, known_size: u64, limit: u64) -> io::Result<Option<Vec<u8>>> {
    if known_size > limit {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    bytes.try_reserve(known_size as usize + 1)?;
    reader.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

/// Where the result goes. A file appears, or replaces the old one, only at [`Output::finish`].
pub struct Output {
    pub writer: Box<dyn Write + Send>,
    pub has_colour: bool,
    replaces: Option<(NamedTempFile, PathBuf)>,
}

const BUFFER: usize = 1 << 16;

impl Output {
    pub fn open(common: &Common) -> Result<Output, Error> {
        let Some(path) = common.output.as_deref().filter(|&path| path != "-") else {
            let stdout = io::stdout();
            let has_colour = anstream::AutoStream::choice(&stdout) != anstream::ColorChoice::Never;
            // On a terminal, standard output sends each line as it ends.
            let buffer = if stdout.is_terminal() { 0 } else { BUFFER };
            return Ok(Output {
                writer: Box::new(BufWriter::with_capacity(buffer, stdout)),
                has_colour,
                replaces: None,
            });
        };
        let input = common.input.file.as_deref().and_then(|input| input.canonicalize().ok());
        if input
            .is_some_and(|input| input.is_file() && path.canonicalize().is_ok_and(|output| output == input))
        {
            return Err(Error::new(
                ErrorKind::Input,
                format!("-o {} would overwrite the input", path.display()),
            ));
        }
        let (file, replaces) = create(path).map_err(|error| failure("write", path, &error))?;
        Ok(Output { writer: Box::new(BufWriter::with_capacity(BUFFER, file)), has_colour: false, replaces })
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.writer.flush()?;
        let Some((draft, path)) = self.replaces else { return Ok(()) };
        draft.persist(&path).map(drop).map_err(|error| failure("write", &path, &error.error))
    }
}

fn create(path: &Path) -> io::Result<(File, Option<(NamedTempFile, PathBuf)>)> {
    let old = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced, and neither can a file that the shell has opened.
    if old.as_ref().is_some_and(|old| !old.is_file()) || path.starts_with("/dev/fd") || path == "/dev/stdout"
    {
        return Ok((File::options().append(true).open(path)?, None));
    }
    if old.is_some() {
        File::options().append(true).open(path)?;
    }
    // Through a symbolic link, it is the target that is replaced.
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    fs::metadata(folder)?;
    let draft =
        tempfile::Builder::new().prefix(".letgraph-").make_in(folder, |draft| File::create_new(draft))?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    Ok((draft.as_file().try_clone()?, Some((draft, path))))
}
