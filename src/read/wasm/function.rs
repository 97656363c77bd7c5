//! Validates one function, and turns its nested blocks into jumps.
//!
//! `block` and `end` only say where a branch goes, so they become no instructions. A `loop` stays one, which keeps two loops
//! apart if they start together. A call in a `try` gets the first `catch` as its handler, and a `catch` is a branch that
//! leaves for the next one unless the exception has its tag.

use foldhash::HashMap;
use wasmparser::{
    BlockType, Catch, FrameKind, FuncToValidate, FuncValidator, Operator, OperatorsReader, ValType,
    ValidatorResources,
};

use super::context::Context;
use super::labelled::{CALLER, Label, LabelledCode, Line};
use super::print::Printer;
use super::sections::{Body, Space};
use crate::code::{Arms, Flow, Origin};
use crate::module::bytes::{Target, quoted_string};
use crate::module::{Annotations, Doubt, Footprint, Function, Heading, Op, Operands};
use crate::read::budget::Damage;

/// Most instructions are repeated, and each of those is printed only once.
#[derive(Default)]
pub struct KnownOps<'c> {
    /// By their bytes, and the type of any local that they name.
    ops: HashMap<(&'c [u8], Option<ValType>), Op>,
    out: Operands,
}

/// Its origins are counted from zero.
pub struct ReadFunction {
    pub function: Function,
    /// The place in the file, the length and the text for each origin.
    pub offsets: Vec<u64>,
    pub lengths: Vec<u8>,
    pub written: Vec<Op>,
    pub annotations: Annotations,
}

/// A block that has been entered and has not ended.
#[derive(Clone, Copy)]
struct Frame {
    /// Where a branch to it goes.
    target: Label,
    end: Label,
    /// Where control goes if the condition of an `if` is zero, or if no `catch` so far has taken the exception.
    otherwise: Option<Label>,
    is_try: bool,
    /// Where an exception from inside it goes.
    handler: Label,
}

struct Reader<'r, 'c> {
    context: Context<'c>,
    known: &'r mut KnownOps<'c>,
    validator: FuncValidator<&'r ValidatorResources>,
    code: LabelledCode,
    frames: Vec<Frame>,
    /// The bytes of the instruction that is being read.
    current: std::ops::Range<u64>,
    /// The bytes of the instruction with each origin.
    ranges: Vec<std::ops::Range<u64>>,
    written: Vec<Op>,
    annotations: Annotations,
    doubts: Vec<Doubt>,
}

pub fn read<'c>(context: Context<'c>, body: &Body, known: &mut KnownOps<'c>) -> Result<ReadFunction, Damage> {
    let FuncToValidate { ref resources, index, ty, features } = body.checks;
    let mut validator = FuncToValidate { resources, index, ty, features }.into_validator(Default::default());
    let mut bytes = body.code.get_binary_reader();
    validator.read_locals(&mut bytes)?;
    let (mut operators, mut code) = (OperatorsReader::new(bytes), LabelledCode::new());
    let end = code.new_label();
    let frames = vec![Frame { target: end, end, otherwise: None, is_try: false, handler: CALLER }];
    let (current, ranges, written, annotations, doubts) = Default::default();
    let mut reader =
        Reader { context, known, validator, code, frames, current, ranges, written, annotations, doubts };
    while !operators.eof() {
        let (operator, offset) = operators.read_with_offset()?;
        reader.current = offset..operators.original_position();
        let height = reader.validator.operand_stack_height() as usize;
        let is_dead = reader.validator.get_control_frame(0).is_none_or(|frame| frame.unreachable);
        reader.validator.op(offset, &operator)?;
        reader.add(&operator, if is_dead { 0 } else { height })?;
    }
    operators.finish()?;
    reader.code.place(CALLER);
    reader.add_remark("(passes the exception on)");

    let heading = Some(Box::new(Heading { op: context.heading(ty, &mut reader.known.out)?, offset: None }));
    let Reader { code, ranges, written, annotations, mut doubts, .. } = reader;
    let (code, whole) = (code.finish(&mut doubts), body.code.range());
    // The bytes of what is no instruction here count for the next one, so that the lengths add up to the size.
    let (mut lengths, mut counted) = (vec![0; ranges.len()], whole.start);
    let mut origins = code.lines.iter().filter_map(|line| Some(line.origin.node()? as usize)).peekable();
    while let Some(origin) = origins.next() {
        let end = if origins.peek().is_some() { ranges[origin].end } else { whole.end };
        lengths[origin] = u8::try_from(end - counted).unwrap_or(u8::MAX);
        counted += u64::from(lengths[origin]);
    }
    let function = Function {
        aliases: context.names.aliases.get(&index).cloned().unwrap_or_default(),
        heading,
        doubts,
        footprint: Some(Footprint { bytes: whole.end - whole.start, can_be_folded: false }),
        ..Function::new(context.names.of(Space::Function, index), code)
    };
    Ok(ReadFunction {
        function,
        offsets: ranges.iter().map(|it| it.start).collect(),
        lengths,
        written,
        annotations,
    })
}

impl Reader<'_, '_> {
    fn op(&mut self, operator: &Operator) -> Result<Op, Damage> {
        let Context { bytes, sections, names, budget } = self.context;
        let local = match *operator {
            Operator::LocalGet { local_index }
            | Operator::LocalSet { local_index }
            | Operator::LocalTee { local_index } => self.validator.get_local_type(local_index),
            _ => None,
        };
        let relocation = sections.relocations_in(self.current.clone()).first();
        let key = relocation
            .is_none()
            .then(|| (&bytes[self.current.start as usize..self.current.end as usize], local));
        if let Some(op) = key.and_then(|key| self.known.ops.get(&key)) {
            return Ok(op.clone());
        }
        let address = relocation.map(|(_, it)| names.relocated(sections, it)).transpose()?;
        if let Some((Target::Constant(item), 0)) = address {
            let string = quoted_string(names.pieces[item as usize].content(sections));
            self.annotations.notes.extend(string.map(|it| (Origin::new(self.ranges.len() as u32), it)));
        }
        Printer { local, address, ..self.context.printer(&mut self.known.out) }.operator(operator);
        let op = self.known.out.finish(Flow::Next);
        self.known.ops.extend(key.map(|key| (key, op.clone())));
        budget.spend(op.length()).map(|()| op)
    }

    /// Adds a line for the current instruction, which is a jump if it has no `flow`.
    fn add_line(&mut self, op: Op, flow: Option<Flow>, exits: Vec<Label>, is_filler: bool) -> Origin {
        let origin = Origin::new(self.ranges.len() as u32);
        self.ranges.push(self.current.clone());
        self.written.push(op.clone());
        self.code.add(Line { op: flow.map(|flow| op.with_flow(flow)), origin, exits, is_filler });
        origin
    }

    /// Adds a line that the input does not have.
    fn add_implied(&mut self, op: Option<Op>, exits: Vec<Label>) {
        self.code.add(Line { op, origin: Origin::NONE, exits, is_filler: true });
    }

    /// Adds such a line that stops.
    fn add_remark(&mut self, remark: &str) {
        let op = self.known.out.text(remark).padding().finish(Flow::Stop);
        self.add_implied(Some(op), Vec::new());
    }

    fn frame(&self, depth: u32) -> Frame {
        self.frames[self.frames.len() - 1 - depth as usize]
    }

    /// A branch passes some values to its block, and drops any that lie between those and the block's own. Compilers
    /// seldom leave any, but where there are some, the graph alone does not say what the code does. `height` is that of
    /// the stack when the branch is taken.
    fn with_drops(&mut self, op: Op, depths: &[u32], height: usize) -> Op {
        let dropped = |&depth: &u32| {
            let frame = self
                .validator
                .get_control_frame(depth as usize)
                .filter(|_| depth as usize + 1 < self.frames.len())?;
            let passed = match (frame.block_type, frame.kind) {
                (BlockType::FuncType(index), FrameKind::Loop) => {
                    self.context.function_type(index)?.params().len()
                }
                (BlockType::FuncType(index), _) => self.context.function_type(index)?.results().len(),
                (BlockType::Empty, _) | (_, FrameKind::Loop) => 0,
                (BlockType::Type(_), _) => 1,
            };
            Some((height.checked_sub(frame.height + passed).filter(|&count| count > 0)?, passed))
        };
        let drops = Vec::from_iter(depths.iter().map(dropped));
        if drops.iter().all(Option::is_none) {
            return op;
        }
        let out = self.known.out.copy_of(&op, |_, _, _| false);
        for (count, passed) in drops.into_iter().map(Option::unwrap_or_default) {
            out.text(format_args!(" (drops {count} under {passed})"));
        }
        out.finish(Flow::Next)
    }

    fn add_branch(&mut self, op: Op, depth: u32, height: usize) {
        let op = self.with_drops(op, &[depth], height);
        self.add_line(op, Some(Flow::Branch), vec![self.frame(depth).target], false);
    }

    /// `height` is that of the stack before the instruction, which has been validated.
    fn add(&mut self, operator: &Operator, height: usize) -> Result<(), Damage> {
        use Operator::*;
        let (op, frame, below_top) = (self.op(operator)?, self.frame(0), height.saturating_sub(1));
        match *operator {
            Block { .. } | Loop { .. } | If { .. } | Try { .. } | TryTable { .. } => self.enter(operator, op),
            Else | Catch { .. } | CatchAll => self.start_next_part(operator, op),
            End | Delegate { .. } => self.leave(operator),
            Br { relative_depth } => {
                let (shown, exits) = (
                    self.with_drops(op.clone(), &[relative_depth], height),
                    vec![self.frame(relative_depth).target],
                );
                if shown == op {
                    self.add_line(op, None, exits, false);
                } else {
                    self.add_line(shown, Some(Flow::Next), Vec::new(), false);
                    self.add_implied(None, exits);
                }
            }
            BrIf { relative_depth } => {
                self.add_branch(op.with_arms(Arms::NonZeroOrZero), relative_depth, below_top)
            }
            BrOnNull { relative_depth }
            | BrOnCastDescEq { relative_depth, .. }
            | BrOnCastDescEqFail { relative_depth, .. } => self.add_branch(op, relative_depth, below_top),
            BrOnNonNull { relative_depth }
            | BrOnCast { relative_depth, .. }
            | BrOnCastFail { relative_depth, .. } => self.add_branch(op, relative_depth, height),
            BrTable { ref targets } => {
                let depths =
                    Result::<Vec<_>, _>::from_iter(targets.targets().chain([Ok(targets.default())]))?;
                let (op, exits) = (
                    self.with_drops(op, &depths, below_top),
                    depths.iter().map(|&it| self.frame(it).target).collect(),
                );
                let origin = self.add_line(op, Some(Flow::Switch), exits, false);
                self.annotations.exit_names.insert(
                    origin,
                    (0..targets.len()).map(|case| case.to_string()).chain(["default".into()]).collect(),
                );
            }
            Unreachable => _ = self.add_line(op, Some(Flow::Stop), Vec::new(), true),
            // A tail call has left the function before its callee can throw.
            Return | ReturnCall { .. } | ReturnCallIndirect { .. } | ReturnCallRef { .. } => {
                self.add_line(op, Some(Flow::Stop), Vec::new(), false);
            }
            Throw { .. } | ThrowRef | Rethrow { .. } => {
                // The depth says which of the exceptions that have been caught is thrown again.
                let op = match *operator {
                    Rethrow { relative_depth } => {
                        self.known.out.text("rethrow ").text(relative_depth).finish(Flow::Next)
                    }
                    _ => op,
                };
                if frame.handler == CALLER {
                    self.add_line(op, Some(Flow::Stop), Vec::new(), false);
                } else {
                    self.add_line(op, Some(Flow::Handler), vec![frame.handler], false);
                    self.add_remark("(does not return)");
                }
            }
            Call { .. } | CallIndirect { .. } | CallRef { .. } => {
                _ = self.add_line(op, Some(Flow::Handler), vec![frame.handler], false)
            }
            Resume { .. } | ResumeThrow { .. } | ResumeThrowRef { .. } | Suspend { .. } | Switch { .. } => {
                let origin = self.add_line(op, Some(Flow::Handler), vec![frame.handler], false);
                self.doubts.push(Doubt::new(
                    origin,
                    "a switch of stacks is taken for a call, and its handlers are not followed",
                ));
            }
            _ => _ = self.add_line(op, Some(Flow::Next), Vec::new(), false),
        }
        Ok(())
    }

    fn enter(&mut self, operator: &Operator, op: Op) {
        let (end, own, outer) = (self.code.new_label(), self.code.new_label(), self.frame(0).handler);
        let mut frame = Frame { target: end, end, otherwise: None, is_try: false, handler: outer };
        match operator {
            Operator::Loop { .. } => {
                self.code.place(own);
                self.add_line(op, Some(Flow::Next), Vec::new(), false);
                frame.target = own;
            }
            Operator::If { .. } => {
                // An `if` is a `br_if` with its exits the other way round.
                let inverse = self.known.out.text("br_if").finish(Flow::Branch);
                let op = self.known.out.text("if").compared_as(Some((inverse, true))).finish(Flow::Branch);
                self.add_line(op.with_arms(Arms::ZeroOrNot), Some(Flow::Branch), vec![own], false);
                frame.otherwise = Some(own);
            }
            Operator::Try { .. } => {
                self.add_line(op, Some(Flow::Next), Vec::new(), false);
                frame = Frame { otherwise: Some(own), is_try: true, handler: own, ..frame };
            }
            Operator::TryTable { try_table } => {
                self.add_line(op, Some(Flow::Next), Vec::new(), false);
                self.add_clauses(&try_table.catches, own);
                frame.handler = own;
            }
            _ => {}
        }
        self.frames.push(frame);
    }

    /// Adds the handler of a `try_table`, which tries each clause in turn, and a jump over it.
    fn add_clauses(&mut self, clauses: &[Catch], handler: Label) {
        let body = self.code.new_label();
        self.add_implied(None, vec![body]);
        self.code.place(handler);
        for clause in clauses {
            let (name, tag, depth) = match *clause {
                Catch::One { tag, label } => ("catch", Some(tag), label),
                Catch::OneRef { tag, label } => ("catch_ref", Some(tag), label),
                Catch::All { label } => ("catch_all", None, label),
                Catch::AllRef { label } => ("catch_all_ref", None, label),
            };
            let mut printer = self.context.printer(self.known.out.text(name));
            tag.into_iter().for_each(|tag| printer.symbol(Space::Tag, tag));
            if tag.is_none() {
                let op = self.known.out.finish(Flow::Next);
                self.add_implied(Some(op), Vec::new());
            }
            let branch = tag.map(|_| self.known.out.finish(Flow::Branch));
            self.add_implied(branch, vec![self.frame(depth).target]);
        }
        self.add_implied(None, vec![self.frame(0).handler]);
        self.code.place(body);
    }

    /// Starts the `else` of an `if`, or a `catch` of a `try`.
    fn start_next_part(&mut self, operator: &Operator, op: Op) {
        let (frame, mut next) = (self.frame(0), None);
        match operator {
            Operator::Else => _ = self.add_line(op.clone(), None, vec![frame.end], true),
            _ => self.add_implied(None, vec![frame.end]),
        }
        frame.otherwise.into_iter().for_each(|label| self.code.place(label));
        match operator {
            Operator::Catch { .. } => {
                next = Some(self.code.new_label());
                let origin = self.add_line(op, Some(Flow::Branch), Vec::from_iter(next), false);
                self.annotations.exit_names.insert(origin, vec!["another tag".into(), "caught".into()]);
            }
            Operator::CatchAll => _ = self.add_line(op, Some(Flow::Next), Vec::new(), false),
            _ => {}
        }
        self.frames.pop();
        self.frames.push(Frame { otherwise: next, handler: self.frame(0).handler, ..frame });
    }

    fn leave(&mut self, operator: &Operator) {
        let Some(frame) = self.frames.pop() else { return };
        let depth = if let Operator::Delegate { relative_depth } = *operator { relative_depth } else { 0 };
        match frame.otherwise {
            Some(label) if frame.is_try => self.code.place_like(label, self.frame(depth).handler),
            Some(label) => self.code.place(label),
            None => {}
        }
        self.code.place(frame.end);
        if self.frames.is_empty() {
            let op = self.known.out.text("return").written_as("end").finish(Flow::Stop);
            self.add_line(op, Some(Flow::Stop), Vec::new(), true);
        }
    }
}
