//! The entry point of `letgraph test`.

use std::sync::Arc;

use super::options::{Language, Options};
use crate::driver::CompiledCode;
use crate::exec::Limits;
use crate::tester::{BrilSubject, Compiler, LgSubject, TestPlan, TestReport, test};
use crate::text::{Error, ErrorKind, Source};

impl TestPlan {
    /// Tests a compiler of programs in this language.
    ///
    /// # Errors
    /// No programs can be made in the language, a file cannot be read, or the compiler cannot be started.
    pub fn run(&self, language: Language, compiler: Compiler) -> Result<TestReport, Error> {
        let refuse = |message: &str| Err(Error::new(ErrorKind::Input, message));
        match language {
            Language::Lg if !self.without.is_empty() => refuse("--without is for Bril; use --constructors"),
            Language::Lg if self.takes_ssa || self.gives_ssa => refuse("--takes and --gives are for Bril"),
            Language::Lg => test(&LgSubject::new(&self.constructors, read_code)?, self, compiler),
            Language::Bril | Language::BrilJson if !self.constructors.is_empty() => {
                refuse("--constructors is for lg; use --without")
            }
            Language::Bril | Language::BrilJson => test(&BrilSubject { plan: self }, self, compiler),
            _ => refuse("test is for compilers of bril and of lg"),
        }
    }
}

/// Anything but a term is read as a listing, so that a compiler cannot pass by writing its input back.
fn read_code(source: &Source, limits: &Limits) -> Result<Arc<dyn CompiledCode>, Error> {
    let options = Options { limits: limits.clone(), seed: Some(0), ..Options::default() };
    let language = if Language::chosen(source, &options) == Language::Term {
        Language::Term
    } else {
        Language::Assembly
    };
    let read = |mut options: Options| language.read(source, &mut options)?.compile_as_written(&options);
    // A term cannot declare the variable of `Get` and `Put`, so it is offered as an input. Reading fails if the term
    // does not use that input, and the term is then read without it.
    let with_state = Options { inputs: vec![("state".into(), 0)], ..options.clone() };
    (language == Language::Term).then(|| read(with_state).ok()).flatten().map_or_else(|| read(options), Ok)
}
