//! The loop that runs Bril's linear code.
//!
//! The loop decodes each instruction once, and then performs the commonest ones itself, with the frame and
//! the heap held in registers. It leaves every other instruction, and any that would fail, to
//! [`Interpreter::perform`], so errors are reported in one place.
//!
//! This is the only loop for linear code, and it spends one unit of fuel on each line. So `check` runs it
//! too, and the law `linear-correct` holds it to the graph, which runs on `perform` alone.

use std::hint::cold_path;

use super::code::Op;
use super::heap::{Heap, Value};
use super::interpreter::{Interpreter, Stopped};
use super::syntax::Kind;
use super::value::float;
use crate::code::{Linear, Origin};
use crate::exec::{Address, Ending, Engine, Fault, Stop};

#[derive(Clone, Copy)]
enum Action {
    Const,
    Id,
    Add,
    Sub,
    Mul,
    Div,
    FAdd,
    FSub,
    FMul,
    /// Compares two integers. `orderings` has a bit for each of less, equal and greater that makes the
    /// result true.
    Compare,
    /// A comparison, fused with the `br` on its result that follows it.
    CompareAndBranch,
    Branch,
    Jump,
    PtrAdd,
    Load,
    Store,
    Other,
}

#[derive(Clone, Copy)]
struct Line {
    action: Action,
    orderings: u8,
    to: u32,
    from: [u32; 2],
    side: u32,
}

pub(crate) struct FastLoop<'a> {
    code: &'a Linear<Op>,
    lines: Vec<Line>,
}

impl<'a> FastLoop<'a> {
    pub fn new(code: &'a Linear<Op>) -> Self {
        let line = |address: usize| {
            let side = code.lines[address].target;
            let Some(Op { kind, to, from, .. }) = code.lines[address].op else {
                return Line { action: Action::Jump, orderings: 0, to: 0, from: [0; 2], side };
            };
            let orderings = [(Kind::Lt, 1), (Kind::Eq, 2), (Kind::Le, 3), (Kind::Gt, 4), (Kind::Ge, 6)];
            let orderings = orderings.into_iter().find(|(each, _)| *each == kind).map_or(0, |(_, bits)| bits);
            let tests_it = |op: &Op| op.kind == Kind::Br && op.from[0] == to;
            let branch = code
                .lines
                .get(address + 1)
                .filter(|line| orderings > 0 && line.op.as_ref().is_some_and(tests_it));
            let action = match kind {
                _ if branch.is_some() => Action::CompareAndBranch,
                _ if orderings > 0 => Action::Compare,
                Kind::Const => Action::Const,
                Kind::Id => Action::Id,
                Kind::Add => Action::Add,
                Kind::Sub => Action::Sub,
                Kind::Mul => Action::Mul,
                Kind::Div => Action::Div,
                Kind::FAdd => Action::FAdd,
                Kind::FSub => Action::FSub,
                Kind::FMul => Action::FMul,
                Kind::Br => Action::Branch,
                Kind::PtrAdd => Action::PtrAdd,
                Kind::Load => Action::Load,
                Kind::Store => Action::Store,
                _ => Action::Other,
            };
            Line { action, orderings, to, from, side: branch.map_or(side, |branch| branch.target) }
        };
        FastLoop { code, lines: (0..code.size()).map(line).collect() }
    }

    /// Runs within one frame until the fuel is nearly gone, or until an instruction needs `perform`. It returns
    /// `Option` only so that `?` can leave early.
    #[inline(always)]
    fn run_simple_instructions(
        &self,
        here: &mut usize,
        frame: &mut [Value],
        heap: &mut Heap,
        fuel: &mut u64,
    ) -> Option<()> {
        loop {
            // A fused compare and branch takes two units of fuel.
            let line = self.lines.get(*here).filter(|_| *fuel >= 2)?;
            let operand = |position: usize| {
                frame.get(line.from[position] as usize).copied().filter(|value| value.tag >= Value::PLAIN)
            };
            let ints = || Some((operand(0)?.bits, operand(1)?.bits));
            let floats =
                |apply: fn(f64, f64) -> f64| ints().map(|(a, b)| apply(float(a), float(b)).to_bits() as i64);
            let holds = || ints().map(|(a, b)| line.orderings >> (a.cmp(&b) as i8 + 1) & 1 != 0);
            macro_rules! jump {
                ($address:expr) => {{
                    (*here, *fuel) = ($address as usize, *fuel - 1);
                    continue;
                }};
            }
            macro_rules! assign {
                ($value:expr) => {{
                    *frame.get_mut(line.to as usize)? = $value;
                    (*here, *fuel) = (*here + 1, *fuel - 1);
                }};
            }
            match line.action {
                Action::Const => {
                    assign!(Value::plain(i64::from(line.from[0]) | i64::from(line.from[1]) << 32))
                }
                Action::Id => assign!(operand(0)?),
                Action::Add => assign!(Value::plain(ints().map(|(a, b)| a.wrapping_add(b))?)),
                Action::Sub => assign!(Value::plain(ints().map(|(a, b)| a.wrapping_sub(b))?)),
                Action::Mul => assign!(Value::plain(ints().map(|(a, b)| a.wrapping_mul(b))?)),
                Action::Div => assign!(Value::plain(ints().and_then(|(a, b)| a.checked_div(b))?)),
                Action::FAdd => assign!(Value::plain(floats(|a, b| a + b)?)),
                Action::FSub => assign!(Value::plain(floats(|a, b| a - b)?)),
                Action::FMul => assign!(Value::plain(floats(|a, b| a * b)?)),
                Action::Compare => assign!(Value::plain(holds()?.into())),
                Action::CompareAndBranch => {
                    let holds = holds()?;
                    assign!(Value::plain(holds.into()));
                    if holds {
                        jump!(line.side);
                    }
                    jump!(*here + 1);
                }
                Action::Branch if operand(0)?.bits != 0 => jump!(line.side),
                Action::Branch => jump!(*here + 1),
                Action::Jump => jump!(line.side),
                Action::PtrAdd => {
                    assign!(Value { bits: ints().map(|(a, b)| a.wrapping_add(b))?, ..operand(0)? })
                }
                Action::Load => {
                    assign!(heap.cell(operand(0)?).ok().copied().filter(|value| value.tag >= Value::PLAIN)?)
                }
                Action::Store => {
                    *heap.cell(operand(0)?).ok()? = operand(1)?;
                    jump!(*here + 1);
                }
                Action::Other => return None,
            }
        }
    }

    #[inline(never)]
    fn perform(&self, here: usize, machine: &mut Interpreter) -> Result<Address, Stopped> {
        let line = self.code.lines.get(here).ok_or(Stop::End(Ending::Fault(Fault::Malformed)))?;
        let (side, next) = (Address(line.target), Address(here as u32 + 1));
        line.op.as_ref().map_or(Ok(side), |op| machine.perform(op, side, next))
    }
}

impl Engine<Interpreter> for FastLoop<'_> {
    fn entry(&self) -> Address {
        Address(0)
    }

    fn run(&self, pc: &mut Address, machine: &mut Interpreter, fuel: &mut u64) -> Result<(), Stop> {
        let (mut here, mut left) = (pc.0 as usize, *fuel);
        // Only `perform` counts instructions, so a run that counts them takes no short cut.
        let is_counting = machine.is_counting();
        while left > 0 {
            if !is_counting {
                self.run_simple_instructions(
                    &mut here,
                    &mut machine.slots[machine.base..],
                    &mut machine.heap,
                    &mut left,
                );
                if left == 0 {
                    break;
                }
            }
            let result =
                match self.code.lines.get(here).and_then(|line| line.op.as_ref()).filter(|_| !is_counting) {
                    Some(op @ Op { kind: Kind::Call, .. }) => machine.call(op, Address(here as u32 + 1)),
                    Some(op @ Op { kind: Kind::Ret, .. }) => machine.ret(op),
                    _ => self.perform(here, machine),
                };
            left -= 1;
            match result {
                Ok(address) => here = address.0 as usize,
                Err(stop) => {
                    cold_path();
                    (*pc, *fuel) = (Address(here as u32), left);
                    return Err(*stop);
                }
            }
        }
        (*pc, *fuel) = (Address(here as u32), 0);
        Ok(())
    }

    fn origin(&self, address: Address) -> Origin {
        self.code.origin(address.0)
    }

    fn after(&self, address: Address) -> Address {
        Address(address.0 + 1)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use proptest::prelude::*;

    use super::*;
    use crate::exec::{Limits, fingerprint};
    use crate::lang::bril::{text, typing};
    use crate::text::Source;

    /// Every action of the loop, on operands that may be unset, `undef`, freed or out of bounds.
    const INSTRUCTIONS: &str = "a = const 7|a = id b|a = add a b|b = sub a b|a = mul a b|b = div a b|u = id a|\
        u: int = undef|a = add u b|x = fadd x y|y = fsub x y|x = fmul x y|c = lt a b|c = le a b|c = eq a b|\
        c = gt a b|c = ge a b|c = lt a b; br c .top .end|c = ge b a; br c .end .top|d = eq a b; br c .top .end|\
        br c .top .end|jmp .top|p = ptradd p one|store p a|store p u|b = load p|free p|a = call @f b";

    proptest! {
        #![proptest_config(crate::testing::seeded(1500))]

        #[test]
        fn the_loop_does_what_single_steps_do(
            body in prop::collection::vec(prop::sample::select(Vec::from_iter(INSTRUCTIONS.split('|'))), 1..8),
            arguments in prop::array::uniform4(prop::sample::select(&[0, 1, -1, 7, i64::MIN, 1 << 62, 4609434218613702656][..])),
            fuel in 1..40u64,
        ) {
            let text = format!(
                "@f(n: int): int {{ n = add n n; ret n; }} @main(a: int, b: int, x: float, y: float) {{
                 one = const 1; two = const 2; p: ptr<int> = alloc two; c = lt a one; .top: {}; .end: }}",
                body.join("; ")
            );
            let source = Source::new("test", text);
            let program = Arc::new(typing::check_program(&source, text::parse(&source).unwrap()).unwrap());
            let part = |number| {
                let (op, origin) = program.define(number);
                (op, origin, String::new(), program.functions[number].code(false))
            };
            let code = Linear::join(vec![part(0), part(1)], program.start());
            let run = |is_counting| {
                let mut machine = Interpreter::new(&program, &arguments, &Limits::default(), is_counting);
                let (mut pc, mut left) = (Address(0), fuel);
                let stop = FastLoop::new(&code).run(&mut pc, &mut machine, &mut left);
                (stop, pc, left, fingerprint(&machine))
            };
            prop_assert_eq!(run(false), run(true));
        }
    }
}
