//! Parses the values of flags.

use std::ffi::OsString;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use letgraph::Error;

/// Makes a parser for a list of choices. Leaking the names is harmless, because they are few and are needed
/// until the process ends.
pub fn one_of<T>(choices: &[T]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: FromStr<Err = Error> + ToString + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(choices.iter().map(|choice| &*choice.to_string().leak()))
        .try_map(|name| name.parse())
}

pub fn folder(word: OsString) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(word)).filter(|path| path.is_dir()).ok_or("there is no such folder")
}

pub fn assignment(text: &str) -> Result<(String, i64), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=INTEGER, as in x=5")?;
    let value = value
        .trim()
        .replace('_', "")
        .replace('−', "-")
        .parse()
        .map_err(|_| format!("`{value}` is not a 64-bit integer"))?;
    Ok((name.trim().to_owned(), value))
}

pub fn seed(text: &str) -> Result<u64, String> {
    text.parse()
        .or_else(|_| text.parse().map(i64::cast_unsigned))
        .map_err(|_| "expected a 64-bit integer".into())
}

pub fn amount(text: &str) -> Result<u64, String> {
    let units = [("KiB", 1 << 10), ("MiB", 1 << 20), ("GiB", 1 << 30)];
    let (digits, unit) = units
        .into_iter()
        .find_map(|(name, unit)| Some((text.strip_suffix(name)?, unit)))
        .unwrap_or((text, 1));
    let count = digits.trim().replace(['_', ','], "").parse::<u64>().ok();
    count
        .and_then(|count| count.checked_mul(unit))
        .ok_or("expected a whole number, such as 5000 or 64MiB".into())
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    const A_YEAR: f64 = 3.2e7;
    let number = text.trim_end_matches('s').parse().ok().filter(|&number| number > 0.0 && number < A_YEAR);
    number.map(Duration::from_secs_f64).ok_or("expected a number of seconds above 0, such as 2.5")
}
