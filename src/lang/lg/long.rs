//! The code of a very long program, which is compiled only once its use is known. A listing can then be written a piece at a
//! time, and is never in memory whole.

use std::io::Write;
use std::sync::{Arc, Mutex, OnceLock};

use super::Strategy;
use super::compile::pieces::{NODES_PER_PIECE, Pieces};
use super::compile::{Job, Rules};
use super::footprint::{Work, require_room};
use super::syntax::{self, Ast};
use crate::code::{Form, Linear};
use crate::driver::inputs::ProgramInfo;
use crate::driver::interpreted::{Bytecode, header};
use crate::driver::{CompiledCode, Progress};
use crate::exec::{Console, Outcome, Outcomes, Trace};
use crate::input::Settings;
use crate::module::Module;
use crate::picture::Picture;
use crate::show::forms::annotation;
use crate::text::Error;

/// A shorter program is compiled at once. Its listing then has the same labels as its pictures and its traces.
pub(super) const MIN_NODES: usize = 1 << 18;

pub(super) struct LongProgram<M: Rules> {
    /// This is given up when the whole code is made, which lowers the peak of memory for a run.
    ast: Mutex<Option<Arc<Ast>>>,
    strategy: Strategy,
    info: ProgramInfo,
    whole: OnceLock<Bytecode<M>>,
}

impl<M: Rules> LongProgram<M> {
    /// The program must have [`Pieces`].
    pub fn new(ast: Arc<Ast>, strategy: Strategy, info: ProgramInfo) -> Self {
        LongProgram { ast: Mutex::new(Some(ast)), strategy, info, whole: OnceLock::new() }
    }

    /// `get` clones or takes the syntax tree. If that has been taken before, the source is parsed again.
    fn with_pieces<R>(
        &self,
        get: fn(&mut Option<Arc<Ast>>) -> Option<Arc<Ast>>,
        work: impl FnOnce(&Ast, Pieces) -> R,
    ) -> Result<R, Error> {
        let kept = self.ast.lock().ok().and_then(|mut ast| get(&mut ast));
        let ast = kept.map_or_else(|| syntax::parse(self.info.debug.map.source()).map(Arc::new), Ok)?;
        Ok(work(
            &ast,
            Pieces::of(Job::new(&ast, self.strategy), NODES_PER_PIECE).expect("it has been cut before"),
        ))
    }

    fn whole(&self) -> Result<&Bytecode<M>, Error> {
        if let Some(whole) = self.whole.get() {
            return Ok(whole);
        }
        let linear = |ast: &Ast, pieces: Pieces| {
            require_room(ast, Work::Compiling, &self.info.settings.limits).map(|()| pieces.linear::<M>())
        };
        let form = Form::Linear(self.with_pieces(Option::take, linear)??);
        Ok(self.whole.get_or_init(|| Bytecode { form, is_laid_out_again: false, info: self.info.clone() }))
    }
}

impl<M: Rules> CompiledCode for LongProgram<M> {
    fn settings(&self) -> &Settings {
        &self.info.settings
    }

    fn write(&self, out: &mut dyn Write) -> Result<(), Error> {
        let ProgramInfo { debug, settings, .. } = &self.info;
        let (print_op, comment) =
            (M::op_printer(&debug.variables, false), |origin| annotation(origin, &debug.map, settings));
        out.write_all(header(&self.info).as_bytes())?;
        let write = |_: &Ast, pieces: Pieces| {
            pieces.compile::<M, _>(|pieces| Linear::write_plugged(pieces, print_op, comment, out))
        };
        Ok(self.with_pieces(|ast| ast.clone(), write)??)
    }

    fn picture(&self) -> Result<Picture, Error> {
        self.whole()?.picture()
    }

    fn write_graph(&self, out: &mut dyn Write) -> Result<(), Error> {
        self.whole()?.write_graph(out)
    }

    fn module(&self) -> Result<Option<Module>, Error> {
        self.whole()?.module()
    }

    fn has_listing(&self) -> bool {
        true
    }

    fn run(&self, console: Console) -> Result<Outcome, Error> {
        self.whole()?.run(console)
    }

    fn trace(&self) -> Result<Trace, Error> {
        self.whole()?.trace()
    }

    fn outcomes(&self, progress: Progress) -> Result<Outcomes, Error> {
        self.whole()?.outcomes(progress)
    }
}
