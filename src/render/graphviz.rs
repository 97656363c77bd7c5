//! Runs Graphviz. Its layout can take minutes on a few hundred blocks, so each run has a deadline,
//! which `graphviz_rust::exec` does not offer.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

/// Gives what `dot` writes. The error is `NotFound` without Graphviz, and `TimedOut` at the deadline.
pub(super) fn run(dot: &str, arguments: &[&str], deadline: Duration) -> io::Result<Vec<u8>> {
    let mut child = Command::new("dot")
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let (Some(mut stdin), Some(stdout), Some(stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err(io::ErrorKind::BrokenPipe.into());
    };
    let text = dot.to_owned();
    // If `dot` stops reading, its exit status says why.
    thread::Builder::new().spawn(move || stdin.write_all(text.as_bytes()))?;
    let (picture, complaints) = (read_all(stdout)?, read_all(stderr)?);
    let Ok(picture) = picture.recv_timeout(deadline) else {
        child.kill().and_then(|()| child.wait())?;
        return Err(io::Error::new(
            io::ErrorKind::TimedOut,
            format!("it did not finish in {} seconds", deadline.as_secs()),
        ));
    };
    if child.wait()?.success() {
        return picture;
    }
    let complaints = complaints.recv().unwrap_or(Ok(Vec::new()))?;
    Err(io::Error::other(String::from_utf8_lossy(&complaints).trim().to_owned()))
}

fn read_all(mut pipe: impl Read + Send + 'static) -> io::Result<mpsc::Receiver<io::Result<Vec<u8>>>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        _ = sender.send(pipe.read_to_end(&mut bytes).map(|_| bytes));
    })?;
    Ok(receiver)
}
