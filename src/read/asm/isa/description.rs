//! The description of an instruction set.

use std::borrow::Cow;

use super::operands::split_word;

/// How an instruction transfers control.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Control {
    Next,
    Jump,
    Call,
    Return,
    /// An instruction that only faults.
    Trap,
    /// A halt or a debugger's trap. Control goes on after it, though code need not follow.
    Pause,
    /// A debugger's trap that some compilers also use as a fault.
    PauseOrTrap,
    SystemCall,
}

/// What says where a jump or a call goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand<'a> {
    None,
    /// A symbol, or an expression such as `.-4`.
    Symbol(&'a str),
    /// The operands from which an address is computed.
    Computed(&'a str),
    /// A word that is a register, unless the file has a label of that name.
    RegisterOrSymbol(&'a str),
    /// An index into a table that stands just after the instruction.
    FollowingTable,
}

/// Whether the instruction after a transfer runs before the transfer takes effect, as on MIPS.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DelaySlot {
    None,
    Always,
    IfTaken,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transfer<'a> {
    pub control: Control,
    pub target: Operand<'a>,
    pub is_conditional: bool,
    pub slot: DelaySlot,
}

impl<'a> Transfer<'a> {
    pub const NEXT: Self = Transfer::of(Control::Next);
    pub const RETURN: Self = Transfer::of(Control::Return);
    pub const TRAP: Self = Transfer::of(Control::Trap);
    pub const PAUSE: Self = Transfer::of(Control::Pause);
    pub const SYSTEM_CALL: Self = Transfer::of(Control::SystemCall);

    pub const fn of(control: Control) -> Self {
        Transfer { control, target: Operand::None, is_conditional: false, slot: DelaySlot::None }
    }

    pub fn jump(target: Operand<'a>) -> Self {
        Transfer { target, ..Transfer::of(Control::Jump) }
    }

    pub fn call(target: Operand<'a>) -> Self {
        Transfer { target, ..Transfer::of(Control::Call) }
    }

    /// A conditional jump to a label.
    pub fn branch(label: &'a str) -> Self {
        Transfer::jump(Operand::Symbol(label)).on_condition(true)
    }

    pub fn on_condition(self, is_conditional: bool) -> Self {
        Transfer { is_conditional, ..self }
    }

    /// True if the next instruction is certain to be one of those that can run after this.
    pub fn falls_through(&self) -> bool {
        self.is_conditional || self.control == Control::Next
    }
}

/// The number of a register, which is the same for all its names and widths.
pub type Register = u8;

/// How many bytes a line of assembly takes, which gives a meaning to a target such as `.-4`.
#[derive(Clone, Copy, PartialEq)]
pub enum Width {
    Varies,
    Always(i64),
    /// A pseudo-instruction or a compressed one has another width.
    Usually(i64),
}

pub struct SystemCall<'a> {
    pub mnemonic: &'a str,
    /// The number in the instruction, as in `int 0x80`.
    pub operand: Option<i64>,
    /// Returns the constant that was just put in a register, if one was.
    pub value_of: &'a dyn Fn(Register) -> Option<i64>,
    /// False for a compiler's output, which cannot be meant for a course's simulator.
    pub may_be_simulated: bool,
}

/// The functions here take a mnemonic in lower case, and operands as they were written.
pub struct Isa {
    /// The name that `--arch` takes.
    pub name: &'static str,
    /// What starts a comment anywhere in a line, besides `//`.
    pub comment: Option<u8>,
    /// True if `;` starts a comment for Apple's assembler, and does not separate statements.
    pub has_apple_semicolon: bool,
    /// True if NASM assembles this instruction set.
    pub has_nasm: bool,
    /// True if one of its syntaxes writes `%` before every register.
    pub has_percent_registers: bool,
    /// True if an operand after an address is added to the base register, as in `ldr x0, [sp], 16`.
    pub has_post_index: bool,
    pub has_delay_slots: bool,
    /// Tells whether a word can stand before a mnemonic.
    pub is_prefix: fn(&str) -> bool,
    pub transfer: for<'a> fn(&str, &'a str) -> Transfer<'a>,
    /// Pairs of branches of which exactly one is taken. Where a branch has several mnemonics, spaces separate them.
    pub inverses: &'static [[&'static str; 2]],
    /// Tells whether a system call ends the program.
    pub exits: fn(&SystemCall) -> bool,
    /// True if a compiler uses a call as a long jump within a function.
    pub has_calls_as_jumps: bool,
    /// Tells whether a whole instruction sets the return address to just after the next one.
    pub sets_return_address: fn(&str) -> bool,
    /// If an instruction overwrites the return address on the stack, this returns the operand that it stores.
    /// A return after that is a jump, which is how a retpoline ends.
    pub replaces_return_address: for<'a> fn(&str, &'a str) -> Option<&'a str>,
    /// If some bytes encode an instruction that programs often write as data, this returns that instruction.
    pub encoded: fn(&[u8]) -> Option<&'static str>,
    pub width: Width,
    /// The starts of the mnemonics that can take a bare label as an address.
    pub takes_address: &'static [&'static str],

    pub register: fn(&str) -> Option<Register>,
    /// The starts of the mnemonics that set no register.
    pub sets_nothing: &'static [&'static str],
    /// Tells whether an instruction with this many operands sets its destination without reading it.
    pub overwrites: fn(&str, usize) -> bool,
    /// Tells whether the destination is the last of these operands, as it is in AT&T syntax.
    pub sets_last: fn(&str) -> bool,
    /// The register in which a call leaves its result.
    pub result: Register,
    /// The register that always reads as zero.
    pub zero: Option<Register>,
    pub stack: Register,
    /// If a word is a register that a compiler is free to choose, this returns a number for it and a kind. Its widths
    /// have one number, and registers can be renamed to each other if they have one kind.
    pub temporary: fn(&str) -> Option<(u8, u8)>,
    /// The registers from which stack frames are addressed.
    pub frame: &'static [Register],

    /// Tells whether an instruction is evidence for this instruction set, and against the others.
    pub is_typical: fn(&str, &str) -> bool,
    /// The starts of the directives that are such evidence.
    pub directives: &'static [&'static str],
}

impl Isa {
    /// Returns the mnemonic in lower case, without any prefixes, and the operands.
    pub fn split<'a>(&self, text: &'a str) -> (Cow<'a, str>, &'a str) {
        let (mut first, mut rest) = split_word(text);
        loop {
            let has_capitals = first.bytes().any(|byte| byte.is_ascii_uppercase());
            let mnemonic: Cow<str> =
                if has_capitals { first.to_ascii_lowercase().into() } else { first.into() };
            if rest.is_empty() || !(self.is_prefix)(&mnemonic) {
                return (mnemonic, rest);
            }
            (first, rest) = split_word(rest);
        }
    }

    /// Rewrites a branch with the first mnemonic of its entry among the [`Isa::inverses`]. The flag is true if that
    /// inverts it.
    pub fn standard_branch(&self, text: &str) -> Option<(String, bool)> {
        // A prefix, and a hint after a comma as in `je,pt`, do not change when the branch is taken.
        let operands = self.split(text).1;
        let before = text[..text.len() - operands.len()].trim_end();
        let (prefixes, written) = before.split_at(before.rfind(' ').map_or(0, |blank| blank + 1));
        let (written, hint) = written.split_at(written.find(',').unwrap_or(written.len()));
        // These suffixes of Arm, and this prefix of RISC-V, only choose the width of the encoding.
        let mnemonic = [".w", ".n"]
            .iter()
            .find_map(|width| written.strip_suffix(width))
            .unwrap_or(written.trim_start_matches("c."));
        let is_named = |names: &&str| names.split(' ').any(|name| name.eq_ignore_ascii_case(mnemonic));
        self.inverses.iter().find_map(|pair| {
            let is_inverse = pair.iter().position(is_named)? == 1;
            Some((format!("{prefixes}{}{hint} {operands}", split_word(pair[0]).0), is_inverse))
        })
    }

    pub fn transfer_of<'a>(&self, text: &'a str) -> Transfer<'a> {
        let (mnemonic, operands) = self.split(text);
        (self.transfer)(&mnemonic, operands)
    }
}
