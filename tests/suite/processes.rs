//! What the programs that run without letgraph are held to.

use letgraph::{Ending, ErrorKind, Outcome};

/// The exit status, standard output and standard error.
pub type Ran = (i32, String, String);

/// What `run` gives.
pub fn expected(Outcome { ending, output, text, error, .. }: Outcome) -> Ran {
    let last = matches!(ending, Ending::Value(_) | Ending::Function).then(|| ending.to_string());
    let out =
        text + &String::from_iter(output.iter().map(i64::to_string).chain(last).map(|line| line + "\n"));
    let status = error.as_ref().map_or(0, |error| if error.kind() == ErrorKind::Exception { 1 } else { 3 });
    (status, out, error.map_or_else(String::new, |error| format!("error: {error}\n")))
}
