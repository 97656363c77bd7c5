//! A parsed program, and all that can be done with one.

use std::str::FromStr;
use std::sync::Arc;

use super::footprint::{Work, require_room};
use super::form::Form;
use super::target::{Evaluated, Interpreted, Target, native};
use super::{Compiled, Language, MachineKind, Options, Stage, explore, inputs};
use crate::check::Report;
use crate::exec::Limits;
use crate::lang::lg::Strategy;
use crate::lang::lg::compile::Job;
use crate::lang::lg::laws::Checker;
use crate::lang::lg::syntax::{self, Ast, Expr};
use crate::machine::{StateMode, supports, with_machine};
use crate::text::{Error, ErrorKind, Source};

/// A program in the bundled language, in either notation. Clones share it.
///
/// ```
/// use letgraph::{Ending, Options, Program};
///
/// let program: Program = "Add (Catch (Val 1) (Val 2)) (Val 3)".parse()?;
/// let options = Options::default();
/// assert_eq!(program.compile(&options)?.run()?.ending, Ending::Value(4));
/// assert!(program.check(&options)?.ok());
/// # Ok::<(), letgraph::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) ast: Arc<Ast>,
}

impl FromStr for Program {
    type Err = Error;

    fn from_str(text: &str) -> Result<Program, Error> {
        Program::parse(&Source::new("<source>", text))
    }
}

impl Program {
    /// Parses a source. `str::parse` does the same for a text that has no name.
    ///
    /// # Errors
    /// The first mistake in the text, with its place.
    pub fn parse(source: &Source) -> Result<Program, Error> {
        require_room(source, Language::Lg, Work::Parsing, &Limits::default())?;
        Ok(Program { ast: Arc::new(syntax::parse(source)?) })
    }

    /// Takes the program to the stage and the machine that `options` name.
    ///
    /// # Errors
    /// The machine or the stage lacks something that the program or `options` use, an input that
    /// `options` set does not exist, or a size is past its limit.
    pub fn compile(&self, options: &Options) -> Result<Compiled, Error> {
        self.require_room(Work::Compiling, options)?;
        self.clone().into_compiled(options)
    }

    /// If nothing else holds the syntax tree, it is freed before the graph is linearised.
    pub(super) fn into_compiled(self, options: &Options) -> Result<Compiled, Error> {
        self.require_support(options)?;
        let (subject, strategy) = (inputs::assign(&self.ast.subject, options)?, options.strategy);
        let Program { ast } = self;
        let target: Arc<dyn Target> = match options.stage {
            Stage::Eval | Stage::Cps => Arc::new(Evaluated(ast)),
            _ => with_machine!(options.machine,
                M => {
                    let same = ast.clone();
                    let tree = move || Ok(Job::new(&same, strategy).tree::<M>());
                    let graph = move || Ok(Job::new(&ast, strategy).graph::<M>());
                    Arc::new(Interpreted::<M>(Form::new(options, tree, graph)?))
                },
                native => native(&ast, options)?
            ),
        };
        Ok(Compiled { target, subject, options: options.clone() })
    }

    /// Checks the laws on this program, and finds its sizes and duplication. An input that has no
    /// value is given several: see [`Report::inputs`].
    ///
    /// # Errors
    /// As for [`Program::compile`]. A law that fails is no error: see [`Report::ok`].
    pub fn check(&self, options: &Options) -> Result<Report, Error> {
        let options = &Options {
            stage: Stage::Linear,
            limits: options.limits.or_steps(Limits::SEARCH_STEPS),
            ..options.clone()
        };
        self.require_support(options)?;
        self.require_room(Work::Checking, options)?;
        Checker::new(&self.ast, &inputs::assign(&self.ast.subject, options)?.variables, options).check()
    }

    fn require_room(&self, work: Work, options: &Options) -> Result<(), Error> {
        require_room(&self.ast.subject.map.source, Language::Lg, work, &options.limits)
    }

    /// One self-contained HTML page that shows the source, the pictures, the assembly and the run.
    ///
    /// # Errors
    /// As for [`Program::compile`], [`Compiled::run`] and [`Picture::to_svg`](crate::render::Picture::to_svg).
    pub fn explore(&self, options: &Options) -> Result<String, Error> {
        explore::page(self, options)
    }

    pub(super) fn require_support(&self, options: &Options) -> Result<(), Error> {
        let machine = options.machine;
        let (lacking, missing) = match options.stage {
            Stage::Cps => ("the cps stage".into(), self.ast.first_unsupported(Expr::is_core)),
            _ => (format!("the {machine} machine"), self.ast.first_unsupported(|e| supports(machine, e))),
        };
        if let Some(e) = missing {
            let able = MachineKind::ALL
                .iter()
                .filter(|&&other| supports(other, self.ast[e]))
                .map(|other| other.name());
            let stage = if options.stage == Stage::Cps { "at the other stages, " } else { "" };
            let message = format!("{lacking} does not have {}", self.ast[e].feature());
            let error = self.ast.subject.map.error(ErrorKind::Input, Some(e.0), message);
            return Err(
                error.with_help(format!("{stage}these machines do: {}", able.collect::<Vec<_>>().join(", ")))
            );
        }
        require_options(options)
    }
}

/// Refuses an option that the machine or the stage does not have.
pub(super) fn require_options(options: &Options) -> Result<(), Error> {
    let is_native = options.machine == MachineKind::Native;
    let is_whole = matches!(options.machine, MachineKind::Stack | MachineKind::Register);
    let (lacking, option) = match options {
        Options { interrupts: true, stage: Stage::Cps, .. } => ("cps stage".into(), "--interrupts".into()),
        Options { interrupts: true, machine, .. } if !is_whole => {
            (format!("{machine} machine"), "--interrupts".into())
        }
        Options { state: StateMode::Local, .. } if is_native => {
            ("native machine".into(), "--state local".into())
        }
        Options { strategy, .. } if is_native && *strategy != Strategy::Value => {
            ("native machine".into(), format!("--strategy {strategy}"))
        }
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::Input, format!("the {lacking} does not have {option}"))
        .with_help("use --machine stack or --machine register, at the linear stage"))
}
